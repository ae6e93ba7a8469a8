/**
 * A lossless code for arrays whose rows are smooth, and hold whole multiples of a power of two. Such a row is stored as
 * that power and the second differences of the multiples; any other row as it is. Brotli then compresses the whole.
 */
import { promisify } from 'node:util';
import { brotliCompress, brotliDecompress, constants } from 'node:zlib';
import { bytesOf } from './files.js';

/** Second differences of smaller multiples, doubled for their sign, are still exact. */
const MAX_MULTIPLE = 2 ** 49;
/** A row begins with one byte: `PLAIN`, or else its exponent plus `BIAS`. */
const [PLAIN, BIAS] = [0, 128];
/** Codes that stand for a value, and leave the differences alone: a dead end, and the padding of a row. */
const [MINUS_INFINITY, ZERO, FIRST_DIFFERENCE] = [0, 1, 2];
const FRAME_BYTES = 4 * 2 ** 20;
const POWERS = Float64Array.from({ length: 256 }, (_, byte) => Number(1n << BigInt(byte)) / Number(1n << BigInt(BIAS)));

/** The byte of the largest power of two that divides a row, or `PLAIN`. `words` is the same memory. */
function headOf(values: Float64Array, words: Uint32Array, first: number, end: number): number {
  let [lowest, largest] = [255 - BIAS, 0];
  for (let at = first; at < end; at++) {
    const low = words[2 * at];
    const high = words[2 * at + 1];
    if ((low | high) === 0 || values[at] === Number.NEGATIVE_INFINITY) continue;
    const top = (high & 0xfffff) | 0x100000;
    const zeros = low ? 31 - Math.clz32(low & -low) : 63 - Math.clz32(top & -top);
    lowest = Math.min(lowest, ((high >>> 20) & 0x7ff) - 1075 + zeros);
    largest = Math.max(largest, Math.abs(values[at]));
  }
  return lowest > -BIAS && largest < MAX_MULTIPLE * POWERS[lowest + BIAS] ? lowest + BIAS : PLAIN;
}

const longestCode = (values: Float64Array, rowLength: number) =>
  values.byteLength + Math.ceil(values.length / rowLength);

/** Writes the code of `values` into `bytes` at `start`, and returns where it ends. */
function encode(values: Float64Array, rowLength: number, bytes: Uint8Array, start: number): number {
  const [plain, words] = [bytesOf(values), new Uint32Array(values.buffer, values.byteOffset, 2 * values.length)];
  let size = start;
  for (let first = 0; first < values.length; first += rowLength) {
    const end = Math.min(first + rowLength, values.length);
    const head = headOf(values, words, first, end);
    bytes[size++] = head;
    if (head === PLAIN) {
      bytes.set(plain.subarray(8 * first, 8 * end), size);
      size += 8 * (end - first);
      continue;
    }
    const scale = 1 / POWERS[head];
    for (let at = first, last = 0, slope = 0; at < end; at++) {
      const multiple = values[at] * scale;
      let code = multiple === 0 ? ZERO : MINUS_INFINITY;
      if (multiple !== 0 && multiple !== Number.NEGATIVE_INFINITY) {
        const change = multiple - last - slope;
        code = FIRST_DIFFERENCE + (change < 0 ? -2 * change - 1 : 2 * change);
        slope = last === 0 ? 0 : multiple - last;
        last = multiple;
      }
      while (code >= 128) {
        const rest = Math.floor(code / 128);
        bytes[size++] = 128 + (code - 128 * rest);
        code = rest;
      }
      bytes[size++] = code;
    }
  }
  return size;
}

/** Fills `values` from `bytes` at `start`, and returns where their code ends. */
function decode(bytes: Uint8Array, start: number, values: Float64Array, rowLength: number): number {
  const plain = bytesOf(values);
  let next = start;
  for (let first = 0; first < values.length; first += rowLength) {
    const end = Math.min(first + rowLength, values.length);
    const head = bytes[next++];
    if (head === PLAIN) {
      plain.set(bytes.subarray(next, next + 8 * (end - first)), 8 * first);
      next += 8 * (end - first);
      continue;
    }
    for (let at = first, last = 0, slope = 0; at < end; at++) {
      let code = 0;
      for (let weight = 1, byte = 128; byte >= 128; weight *= 128) {
        byte = bytes[next++];
        code += (byte & 127) * weight;
      }
      if (code < FIRST_DIFFERENCE) {
        values[at] = code === ZERO ? 0 : Number.NEGATIVE_INFINITY;
        continue;
      }
      const half = Math.floor((code - FIRST_DIFFERENCE) / 2);
      const multiple = last + slope + (code - FIRST_DIFFERENCE > 2 * half ? -half - 1 : half);
      slope = last === 0 ? 0 : multiple - last;
      last = multiple;
      values[at] = multiple * POWERS[head];
    }
  }
  return next;
}

let scratch = new Float64Array(0);

/** One array for a network, where compressing would take too long: its length, its rows' length, and then its code. */
export function packRows(values: Float64Array, rowLength: number): Float64Array {
  const room = 2 + Math.ceil(longestCode(values, rowLength) / 8);
  if (scratch.length < room) scratch = new Float64Array(room);
  scratch.set([values.length, rowLength]);
  const size = encode(values, rowLength, bytesOf(scratch), 16);
  const packed = new Float64Array(Math.ceil(size / 8));
  bytesOf(packed).set(bytesOf(scratch).subarray(0, size));
  return packed;
}

/** In memory that threads share. */
export function unpackRows(packed: Float64Array): Float64Array {
  const values = new Float64Array(new SharedArrayBuffer(8 * packed[0]));
  decode(bytesOf(packed), 16, values, packed[1]);
  return values;
}

/** A frame is its length in four bytes, and then its part of the code, compressed. */
async function frameOf(code: Uint8Array): Promise<Uint8Array[]> {
  const params = { [constants.BROTLI_PARAM_QUALITY]: 2, [constants.BROTLI_PARAM_LGWIN]: 22 };
  // With room for all of its output, the other thread never waits for this one.
  const body = await promisify(brotliCompress)(code, { params, chunkSize: code.length + 1024 });
  return [new Uint8Array(Uint32Array.of(body.length).buffer), body];
}

/** `inRows` are coded by rows of `rowLength`, and `others` follow as they are. One frame is compressed while the next is coded. */
export async function pack(inRows: Float64Array[], others: Float64Array[], rowLength: number): Promise<Uint8Array[]> {
  const room = FRAME_BYTES + inRows.reduce((most, values) => Math.max(most, longestCode(values, rowLength)), 0);
  const frames: Promise<Uint8Array[]>[] = [];
  let [code, spare, size] = [Buffer.allocUnsafe(room), Buffer.allocUnsafe(room), 0];
  for (const values of inRows) {
    size = encode(values, rowLength, code, size);
    if (size < FRAME_BYTES) continue;
    frames.push(frameOf(code.subarray(0, size)));
    await frames.at(-2);
    [code, spare, size] = [spare, code, 0];
  }
  frames.push(frameOf(code.subarray(0, size)), frameOf(Buffer.concat(others.map(bytesOf))));
  return (await Promise.all(frames)).flat();
}

/** Fills arrays of the lengths that `pack` was given. Returns whether the bytes were just enough. */
export async function unpack(packed: Uint8Array, inRows: Float64Array[], others: Float64Array[], rowLength: number) {
  const frames: Promise<Uint8Array>[] = [];
  for (let at = 0; at < packed.length; ) {
    const end = at + 4 + new DataView(packed.buffer, packed.byteOffset).getUint32(at, true);
    frames.push(promisify(brotliDecompress)(packed.subarray(at + 4, end), { chunkSize: FRAME_BYTES }));
    at = end;
  }
  const bytes = Buffer.concat(await Promise.all(frames));
  let next = inRows.reduce((start, values) => decode(bytes, start, values, rowLength), 0);
  for (const values of others) {
    bytesOf(values).set(bytes.subarray(next, next + values.byteLength));
    next += values.byteLength;
  }
  return next === bytes.length;
}

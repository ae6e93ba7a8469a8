import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import { jsonSchemaText } from '../engine/json-schema.js';
import { refuse } from '../errors.js';
import { readSource } from '../model/read/source-files.js';
import { quote, suggest } from '../phrases.js';
import { shellWord } from '../report/shell.js';
import { storing } from '../store/files.js';
import { packageFile } from '../store/installation.js';
import { print, table } from './output.js';

const SCHEMA_FILE = 'switchyard.schema.json';

const examplePath = (name: string) => fileURLToPath(packageFile(`examples/${name}.yaml`));

async function exampleNames(): Promise<string[]> {
  const files = await readdir(packageFile('examples'));
  return files.flatMap((file) => /^(.*)\.yaml$/.exec(file)?.[1] ?? []).sort();
}

async function listExamples(): Promise<void> {
  const describe = async (name: string) => [name, parse(await readFile(examplePath(name), 'utf8')).name];
  print(table(await Promise.all((await exampleNames()).map(describe))));
}

/** The example, with a line that points editors to the schema, and its curve files. */
async function filesOf(name: string): Promise<[file: string, content: Buffer][]> {
  const { text, files } = await readSource(examplePath(name));
  return [
    [`${name}.yaml`, Buffer.from(`# yaml-language-server: $schema=${SCHEMA_FILE}\n${text}`)],
    ...Object.entries(files).map(([file, base64]): [string, Buffer] => [file, Buffer.from(base64, 'base64')]),
  ];
}

export const schemaCommand = async () => print((await jsonSchemaText()).trimEnd());

export async function initCommand(example: string, { list, out = '.' }: { list?: boolean; out?: string }) {
  if (list) return listExamples();
  const [name, names] = [example.replace(/\.yaml$/, ''), await exampleNames()];
  if (!names.includes(name)) refuse(`There is no example ${quote(name)}. ${suggest(name, names)}`);

  const files = await filesOf(name);
  for (const [file, content] of files) {
    const path = join(out, file);
    if (existsSync(path) && !(await storing(path, () => readFile(path))).equals(content))
      refuse(`${path} already exists. Move it, or choose a folder with --out.`);
  }
  files.push([SCHEMA_FILE, Buffer.from(await jsonSchemaText())]);
  for (const [file, content] of files) {
    const path = join(out, file);
    await storing(path, () => mkdir(dirname(path), { recursive: true }).then(() => writeFile(path, content)));
    print(`Wrote ${path}`);
  }
  const model = join(out, files[0][0]);
  print(`\nNext: switchyard solve ${shellWord(model)} --out runs/${name}`);
}

import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../support/toy.js';

const env = { ...process.env, PATH: resolve('node_modules/.bin') + delimiter + process.env.PATH };
const complaints = (command) => execSync(`(${command}) 2>&1 || echo failed`, { env, encoding: 'utf8' });

describe('the gRPC contract', () => {
  test('passes buf lint and buf format', () => {
    expect(complaints('buf lint proto && buf format --diff --exit-code proto')).toBe('');
  });

  test('has the types that `npm run generate` writes', () => {
    const { generate } = JSON.parse(readFileSync('package.json', 'utf8')).scripts;
    const [committed, fresh] = ['src/rpc/generated', scratchFolder()];
    expect(complaints(`${generate.replace(committed, fresh)} && diff -r ${committed} ${fresh}`)).toBe('');
  });
});

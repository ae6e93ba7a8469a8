import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Scheduler } from '../../coordinator/scheduler.js';
import { hasEnded } from '../../src/client/slurm-commands.js';
import { slurmCrew } from '../../src/client/slurm-crew.js';
import { certificate } from '../support/served.js';
import { scratchFolder } from '../support/toy.js';

/** Stand-ins for Slurm's commands, which print what is given and note their arguments and variables. */
function slurmPrinting(outputs) {
  const folder = scratchFolder();
  for (const [command, output] of Object.entries({ scancel: '', ...outputs })) {
    const script = `#!/bin/sh\necho "$* $SQUEUE_STATES$SCANCEL_STATE" > "$0.called"\nprintf '${output}'\n`;
    writeFileSync(join(folder, command), script, { mode: 0o755 });
  }
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('PATH', folder);
  vi.stubEnv('SQUEUE_STATES', 'inherited');
  vi.stubEnv('SCANCEL_STATE', 'inherited');
  return (command) => readFileSync(join(folder, `${command}.called`), 'utf8').trim();
}

async function startAndStop(place, options = {}) {
  const crew = slurmCrew({ slurm: 2, listen: '127.0.0.1:0', ...place }, options);
  await crew.connect(new Scheduler(), () => {}).finally(() => crew.stop());
}

describe.skipIf(process.platform === 'win32')('a Slurm job', () => {
  test("is followed and cancelled on its own cluster, without the user's filters", async () => {
    const called = slurmPrinting({ sbatch: '12;north\\n', squeue: 'CLUSTER: north\\n' });
    await startAndStop({});
    expect(called('scancel')).toBe('--clusters=north 12');
    expect(await hasEnded({ id: '12', cluster: 'north' })).toBe(true);
    expect(called('squeue')).toMatch(/^--clusters=north .*--jobs=12$/);
    slurmPrinting({ squeue: 'CLUSTER: north\\n12_[1-2]\\n' });
    expect(await hasEnded({ id: '12', cluster: 'north' })).toBe(false);
  });

  test('asks for the memory of its caches and more, unless the user asks', async () => {
    const called = slurmPrinting({ sbatch: '12\\n' });
    await startAndStop({ threads: 4 }, { memoryBytes: 8 * 2 ** 30 });
    expect(called('sbatch')).toContain(`--mem=${8192 + 1024 + 4 * 128}M`);
    await startAndStop({ sbatchOptions: ['--mem-per-cpu=3G'] }, { memoryBytes: 2 ** 30 });
    expect(called('sbatch')).not.toContain('--mem=');
  });

  test.each([
    [32, undefined],
    [33, '8'],
    [256, '32'],
    [1024, '64'],
  ])('of %i workers has groups of %s', async (slurm, size) => {
    const called = slurmPrinting({ sbatch: '12\\n' });
    await startAndStop({ slurm });
    expect(/--group-size=(\d+)/.exec(called('sbatch'))?.[1]).toBe(size);
  });

  test('is not submitted with a certificate that its workers would refuse', async () => {
    const tls = certificate('head', 'DNS:head.example');
    slurmPrinting({});
    await expect(startAndStop({ tls })).rejects.toThrow(/does not name 127.0.0.1.*--advertise/);
  });
});

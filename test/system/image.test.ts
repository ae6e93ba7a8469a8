// No container engine is needed: each stage of the Dockerfile is a folder, and this machine's Node.js is its base.
import { execSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { compose, containerOf, manifest, relayManifests } from '../deploy/manifests.js';
import { privateNetwork } from './network.js';
import { SHORT_JOB, start, switchyard, TOKEN, undisturbedDigest } from './processes.js';

const root = mkdtempSync(join(tmpdir(), 'switchyard-image-'));
afterAll(() => rmSync(root, { recursive: true }));

const within = (folder, text) => text.replace(/(?<=^|[ =])\/(?=[a-z])/g, `${folder}/`);

/** Follows the Dockerfile, and returns its last stage. */
function build(dockerfile) {
  let stage = {};
  const instructions = {
    FROM(text) {
      stage = { folder: join(root, text.split(' AS ')[1] ?? 'image') };
    },
    WORKDIR(path) {
      stage.cwd = within(stage.folder, path);
      mkdirSync(stage.cwd, { recursive: true });
    },
    COPY(text) {
      const [, from, paths] = /^(?:--from=(\w+) )?(.*)/.exec(text);
      const sources = (from ? within(join(root, from), paths) : paths).split(' ');
      const target = sources.pop();
      for (const source of sources) {
        const path = join(stage.cwd, target, target.endsWith('/') ? basename(source) : '');
        cpSync(source, path, { recursive: true, verbatimSymlinks: true });
      }
    },
    RUN(command) {
      // Debian's packages come from this machine, as Node.js does.
      if (command.startsWith('apt-get')) return;
      // npm puts this project's tools on the PATH, and the image must not rely on them.
      const PATH = process.env.PATH.replace(/[^:]*node_modules[^:]*:/g, '');
      execSync(within(stage.folder, command), { cwd: stage.cwd, env: { ...process.env, PATH }, stdio: 'pipe' });
    },
    ENV: (text) => Object.assign(stage, { environment: within(stage.folder, text) }),
    USER: (text) => Object.assign(stage, { user: text.split(':') }),
    ENTRYPOINT: (text) => Object.assign(stage, { entrypoint: JSON.parse(text) }),
    CMD: (text) => Object.assign(stage, { command: JSON.parse(text) }),
    EXPOSE() {},
  };
  for (const [, name, text] of dockerfile.matchAll(/^([^#\s]+) (.*)/gm)) instructions[name](text);
  return stage;
}

let image = {};
beforeAll(() => {
  chmodSync(root, 0o755);
  image = build(readFileSync('deploy/Dockerfile', 'utf8'));
  // The image's user may not be able to reach the place where Node.js is installed.
  cpSync(process.execPath, join(image.folder, 'bin/node'));
}, 600_000);

/** Starts the image as its user, with no environment but that given. */
function container(host, command = image.command, environment = []) {
  const [uid, gid] = image.user;
  const user = ['setpriv', `--reuid=${uid}`, `--regid=${gid}`, '--clear-groups'];
  const words = [...image.entrypoint, ...command].map((word) => within(image.folder, word));
  const env = ['env', '-i', `PATH=${image.folder}/bin:/usr/bin`, image.environment, ...environment];
  return start([...host.command, ...user, ...env, ...words], { cwd: image.cwd });
}

async function expectToSolveAndStop(coordinator, worker, address, clientHost) {
  await coordinator.logs('worker joined');
  const solving = switchyard(['solve', ...SHORT_JOB, '--coordinator', address, '--json'], clientHost.command);
  expect((await solving.json()).digest).toBe(await undisturbedDigest(SHORT_JOB));
  for (const server of [worker, coordinator]) {
    server.kill('SIGTERM');
    await server.output();
  }
}

test('the image has no build tools, and does not start without a token', async () => {
  expect(existsSync(join(image.cwd, 'node_modules/typescript'))).toBe(false);
  const [host] = privateNetwork('alone');
  expect(await container(host).ended).toMatchObject({ status: 2, stderr: expect.stringContaining('no token') });
});

test("the image's user can make native code", async () => {
  const [host] = privateNetwork('alone');
  expect((await container(host, ['check', 'examples/tolling.yaml', '--json']).json()).backend).toBe('native');
});

test("the compose file's services solve a job", async () => {
  const services = Object.values(compose.services);
  const hosts = privateNetwork(...Object.keys(compose.services));
  const [coordinator, worker] = services.map(({ command, environment }, index) => {
    const variables = Object.keys(environment).map((name) => `${name}=${TOKEN}`);
    return container(hosts[index], command, variables);
  });
  await expectToSolveAndStop(coordinator, worker, `coordinator:${services[0].ports[0].split(':').at(-1)}`, hosts[1]);
});

test("the Kubernetes manifests' containers solve a job, through a relay", async () => {
  const [tokenFile, { metadata, spec }] = [join(image.folder, 'secret/token'), manifest('Service')];
  mkdirSync(dirname(tokenFile));
  writeFileSync(tokenFile, `${TOKEN}\n`);
  const [relayService, relays] = relayManifests;
  const hosts = privateNetwork(metadata.name, 'pod', relayService.metadata.name);
  const coordinator = container(hosts[0], containerOf('StatefulSet').args);
  container(hosts[2], relays.spec.template.spec.containers[0].args);
  const relay = `${relayService.metadata.name}:${relayService.spec.ports[0].port}`;
  const worker = container(hosts[1], [...containerOf('Deployment').args, `--coordinator=${relay}`]);
  await expectToSolveAndStop(coordinator, worker, `${metadata.name}:${spec.ports[0].port}`, hosts[1]);
});

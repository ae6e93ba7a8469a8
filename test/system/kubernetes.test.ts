// A real API server, with no nodes: it judges the manifests as a cluster would, and runs nothing.
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { certificate } from '../support/served.js';
import { scratchFolder } from '../support/toy.js';
import { fromCondaForge, hasMicromamba, NEEDS_MICROMAMBA } from './conda-forge.js';
import { start, TOKEN } from './processes.js';

async function freePorts(count) {
  const probes = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(probes.map((probe) => once(probe, 'listening')));
  const ports = probes.map((probe) => probe.address().port);
  await Promise.all(probes.map((probe) => once(probe.close(), 'close')));
  return ports;
}

/** Returns a function that runs kubectl against it. */
async function startApiServer() {
  const [bin, folder] = [await fromCondaForge('kubernetes-server', 'kubernetes-client', 'etcd'), scratchFolder()];
  const file = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const [clientPort, peerPort, port] = await freePorts(3);
  const [clients, peers] = [clientPort, peerPort].map((own) => `http://127.0.0.1:${own}`);
  const flags = (named) => Object.entries(named).map(([name, value]) => `--${name}=${value}`);
  const etcd = flags({
    'data-dir': join(folder, 'etcd'),
    'listen-client-urls': clients,
    'advertise-client-urls': clients,
    'listen-peer-urls': peers,
    'initial-advertise-peer-urls': peers,
    'initial-cluster': `default=${peers}`,
    'unsafe-no-fsync': true,
  });
  start([join(bin, 'etcd'), ...etcd]);
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const [accountKey, tls] = [
    file('account.key', privateKey.export({ type: 'pkcs1', format: 'pem' })),
    certificate('api'),
  ];
  const server = flags({
    'etcd-servers': clients,
    'bind-address': '127.0.0.1',
    'advertise-address': '127.0.0.1',
    'secure-port': port,
    'endpoint-reconciler-type': 'none',
    'service-cluster-ip-range': '10.0.0.0/24',
    'tls-cert-file': tls.cert,
    'tls-private-key-file': tls.key,
    'token-auth-file': file('tokens.csv', `${TOKEN},tester,1,system:masters\n`),
    'authorization-mode': 'RBAC',
    'service-account-issuer': 'https://127.0.0.1',
    'service-account-key-file': accountKey,
    'service-account-signing-key-file': accountKey,
    // No controller runs, so no namespace gets its default account.
    'disable-admission-plugins': 'ServiceAccount',
  });
  const own = flags({
    kubeconfig: file('kubeconfig', ''),
    'cache-dir': join(folder, 'cache'),
    server: `https://127.0.0.1:${port}`,
    'certificate-authority': tls.cert,
    token: TOKEN,
  });
  const kubectl = (...words) => start([join(bin, 'kubectl'), ...own, ...words]);
  // On a slow machine the server may give up waiting for etcd.
  let running = false;
  const isReady = async () => {
    if (!running) start([join(bin, 'kube-apiserver'), ...server]).ended.then(() => (running = false));
    running = true;
    return (await kubectl('get', '--raw=/readyz').ended).status === 0;
  };
  await vi.waitUntil(isReady, { timeout: 400_000, interval: 2000 });
  return { kubectl, file };
}

test('an API server takes the manifests, strictly and at the restricted level', { timeout: 900_000 }, async ({
  skip,
}) => {
  skip(!hasMicromamba, NEEDS_MICROMAMBA);
  const [{ kubectl, file }, deploy] = [await startApiServer(), scratchFolder()];
  cpSync('deploy', deploy, { recursive: true });
  writeFileSync(join(deploy, 'kubernetes/token'), TOKEN);

  const templates = {};
  for (const namespace of ['kubernetes', 'kubernetes-large']) {
    await kubectl('create', 'namespace', namespace).output();
    const levels = ['enforce', 'warn'].map((mode) => `pod-security.kubernetes.io/${mode}=restricted`);
    await kubectl('label', 'namespace', namespace, ...levels).output();
    const apply = (...what) => kubectl('apply', '-n', namespace, '--validate=strict', '--warnings-as-errors', ...what);
    await apply('--kustomize', join(deploy, namespace)).output();

    // The level is enforced on pods, which a controller would make from these templates.
    const tryPod = (spec) => {
      const pod = { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'pod' }, spec };
      return apply('--dry-run=server', '--filename', file('pod.json', JSON.stringify(pod)));
    };
    const { items } = await kubectl('get', 'deployments,statefulsets', '-n', namespace, '-o', 'json').json();
    for (const { metadata, spec } of items) {
      const pod = spec.template.spec;
      const claimed = spec.volumeClaimTemplates?.map(({ metadata: { name } }) => ({ name, emptyDir: {} })) ?? [];
      await tryPod({ ...pod, volumes: [...pod.volumes, ...claimed] }).output();
      const { secretName } = pod.volumes.find(({ secret }) => secret).secret;
      await kubectl('get', 'secret', secretName, '-n', namespace).output();
      templates[metadata.name] = pod;
    }
    const worker = templates['switchyard-worker'];
    expect((await tryPod({ ...worker, securityContext: {} }).ended).stderr).toMatch(/violates PodSecurity/);
    expect((await tryPod({ ...worker, volums: [] }).ended).stderr).toMatch(/unknown field "spec.volums"/);
  }
  const [relay, worker] = ['relay', 'worker'].map((role) => templates[`switchyard-${role}`].containers[0]);
  expect(worker.args).toContain('--coordinator=switchyard-relay:7400');
  expect(relay.image).toBe(worker.image);
});

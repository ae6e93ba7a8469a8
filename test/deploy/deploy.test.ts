import { Deployment } from 'kubernetes-models/apps/v1/Deployment';
import { StatefulSet } from 'kubernetes-models/apps/v1/StatefulSet';
import { Service } from 'kubernetes-models/v1/Service';
import { describe, expect, test } from 'vitest';
import { containerOf, kustomization, manifest, manifests, relayManifests } from './manifests.js';

const validate = (document) => new ({ Deployment, StatefulSet, Service })[document.kind](document).validate();

/** The schemas let unknown fields pass. A field is known if they refuse it when it holds a value of no JSON type. */
function unknownFields(document, node = document, path = document.kind) {
  return Object.entries(node).flatMap(([key, value]) => {
    if (typeof value === 'object') return unknownFields(document, value, `${path}.${key}`);
    if (node === document) return [];
    node[key] = () => {};
    try {
      validate(document);
      return [`${path}.${key}`];
    } catch (error) {
      if (!error.validation) throw error;
      return [];
    } finally {
      node[key] = value;
    }
  });
}

describe('the Kubernetes manifests', () => {
  test.each([...manifests, ...relayManifests])('hold a valid $kind with no unknown field', (document) => {
    validate(document);
    expect(unknownFields(document)).toEqual([]);
  });

  test('would be refused with a misspelt field', () => {
    const service = structuredClone(manifest('Service'));
    service.spec.ports[0].targetPrt = 1;
    expect(unknownFields(service)).toEqual(['Service.spec.ports.0.targetPrt']);
  });

  test.each(['StatefulSet', 'Deployment'])('give the %s its secret, and no root', (kind) => {
    const { selector, template } = manifest(kind).spec;
    const [{ name, files }] = kustomization.secretGenerator;
    const volume = template.spec.volumes.find(({ secret }) => secret?.secretName === name);
    const { mountPath } = containerOf(kind).volumeMounts.find((mount) => mount.name === volume.name);
    expect(containerOf(kind).args).toContain(`--token-file=${mountPath}/${files[0]}`);
    expect(template.spec.securityContext.runAsNonRoot).toBe(true);
    expect(template.metadata.labels).toMatchObject(selector.matchLabels);
  });

  test("lead workers and probes to the coordinator's port, and its data to the volume", () => {
    const [service, set, coordinator] = [manifest('Service'), manifest('StatefulSet'), containerOf('StatefulSet')];
    const [{ port }] = service.spec.ports;
    const data = coordinator.volumeMounts.find(({ name }) => name === set.spec.volumeClaimTemplates[0].metadata.name);
    expect(set.spec.template.metadata.labels).toMatchObject(service.spec.selector);
    expect(coordinator.args).toEqual(expect.arrayContaining([`--listen=0.0.0.0:${port}`, `--data=${data.mountPath}`]));
    expect(containerOf('Deployment').args).toContain(`--coordinator=${service.metadata.name}:${port}`);
    for (const probe of ['startup', 'readiness', 'liveness'])
      expect(coordinator[`${probe}Probe`].grpc).toEqual({ port });
  });
});

import { readFileSync } from 'node:fs';
import { parse, parseAllDocuments } from 'yaml';

const read = (file) => readFileSync(`deploy/${file}`, 'utf8');

export const compose = parse(read('compose.yaml'), { merge: true });

export const kustomization = parse(read('kubernetes/kustomization.yaml'));

export const manifests = kustomization.resources.flatMap((file) =>
  parseAllDocuments(read(`kubernetes/${file}`)).map((document) => document.toJS()),
);

/** The service and the deployment that a large cluster adds. */
export const relayManifests = parseAllDocuments(read('kubernetes-large/relays.yaml')).map((document) =>
  document.toJS(),
);

export const manifest = (kind) => manifests.find((other) => other.kind === kind);

export const containerOf = (kind) => manifest(kind).spec.template.spec.containers[0];

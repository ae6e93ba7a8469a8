import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import tls from 'node:tls';

/** Where Debian, Red Hat, SUSE, and Alpine or macOS keep the authorities that the system trusts. */
const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

function orNothing(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}

const certificatesIn = (file: string) =>
  orNothing(() => readFileSync(file, 'utf8').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []);

const filesIn = (folder: string) => orNothing(() => readdirSync(folder).map((name) => join(folder, name)));

/** Node.js can ask the stores of Windows and macOS only from version 22.15 on. */
const inSystemStore = () => (tls as { getCACertificates?(kind: string): string[] }).getCACertificates?.('system') ?? [];

/** The system's authorities and those of Node.js, unless gRPC's variable names others; and any that OpenSSL's name. */
export function systemAuthorities(): Buffer {
  const { SSL_CERT_FILE, SSL_CERT_DIR, NODE_EXTRA_CA_CERTS, GRPC_DEFAULT_SSL_ROOTS_FILE_PATH } = process.env;
  const usual = GRPC_DEFAULT_SSL_ROOTS_FILE_PATH
    ? certificatesIn(GRPC_DEFAULT_SSL_ROOTS_FILE_PATH)
    : [...(SSL_CERT_FILE ? [] : BUNDLES.flatMap(certificatesIn)), ...inSystemStore(), ...tls.rootCertificates];
  const files = [SSL_CERT_FILE, NODE_EXTRA_CA_CERTS, ...(SSL_CERT_DIR?.split(delimiter).flatMap(filesIn) ?? [])];
  const named = files.flatMap((file) => (file ? certificatesIn(file) : []));
  return Buffer.from([...new Set([...named, ...usual])].join('\n'));
}

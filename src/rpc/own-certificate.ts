import { OWN_NAME } from './access.js';

const DAY_MS = 86_400_000;

/** Carries the certificate that a solve made for its Slurm job, in base64, to the workers. */
export const CERTIFICATE_VARIABLE = 'SWITCHYARD_CERTIFICATE';

/** A certificate for one process, whose key never leaves its memory. */
export async function makeCertificate(): Promise<{ cert: string; key: string }> {
  const { generate } = await import('selfsigned');
  const made = await generate([{ name: 'commonName', value: OWN_NAME }], {
    keyType: 'ec',
    algorithm: 'sha256',
    // The clocks of a cluster may differ, and a job may wait long in a queue.
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + 3650 * DAY_MS),
    extensions: [{ name: 'subjectAltName', altNames: [{ type: 2, value: OWN_NAME }] }],
  });
  return { cert: made.cert, key: made.private };
}

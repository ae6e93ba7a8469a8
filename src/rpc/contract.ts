import { fileURLToPath } from 'node:url';
import { loadPackageDefinition, status } from '@grpc/grpc-js';
import { loadSync, type Options } from '@grpc/proto-loader';
import { packageFile } from '../store/installation.js';
import type { ProtoGrpcType as Jobs } from './generated/jobs.js';
import type { ProtoGrpcType as Workers } from './generated/workers.js';

export const loadContract = (options: Options) =>
  loadSync(['switchyard/v1/jobs.proto', 'switchyard/v1/workers.proto'], {
    includeDirs: [fileURLToPath(packageFile('proto'))],
    ...options,
  });

/** The options are those of `npm run generate`, which writes the types. */
const definition = loadContract({ longs: Number, enums: String, defaults: true, oneofs: true });

export const { JobService, WorkerService } = (loadPackageDefinition(definition) as unknown as Jobs & Workers).switchyard
  .v1;

/** A call's status travels in a header, whose size is limited. */
const MAX_DETAILS_BYTES = 2000;

/** Ends a call with a status other than OK. */
export class Refusal extends Error {
  constructor(
    readonly code: status,
    message: string,
  ) {
    super(Buffer.from(message).toString('utf8', 0, MAX_DETAILS_BYTES));
  }
}

export function demand(condition: unknown, message: string): asserts condition {
  if (!condition) throw new Refusal(status.INVALID_ARGUMENT, message);
}

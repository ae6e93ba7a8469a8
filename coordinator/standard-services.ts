import type { Server } from '@grpc/grpc-js';
import { loadSync, type PackageDefinition } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { HealthImplementation, protoPath as healthProto } from 'grpc-health-check';
import descriptor, { type IDescriptorProto, type IFileDescriptorProto } from 'protobufjs/ext/descriptor/index.js';
import { loadContract } from '../src/rpc/contract.js';

const camelCase = (name: string) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());

/** protobuf.js describes maps and optional fields otherwise than protoc does, and strict clients refuse that. */
function conform({ field: fields = [], nestedType = [] }: IDescriptorProto): void {
  for (const field of fields) {
    const name = field.name as string;
    field.jsonName = camelCase(name);
    const entry = nestedType.find((type) => type.options?.mapEntry && type.name === field.typeName);
    if (entry) field.typeName = entry.name = `${camelCase(`_${name}`)}Entry`;
  }
  nestedType.forEach(conform);
}

function conformed(bytes: Buffer): Uint8Array {
  const file = descriptor.FileDescriptorProto.decode(bytes);
  (file as IFileDescriptorProto).messageType?.forEach(conform);
  return descriptor.FileDescriptorProto.encode(file).finish();
}

/** Adds gRPC's health check, and reflection on the services named. */
export function addStandardServices(server: Server, services: string[]): void {
  const names = services.map((name) => `switchyard.v1.${name}`);
  new HealthImplementation(Object.fromEntries(['', ...names].map((name) => [name, 'SERVING']))).addToServer(server);
  const definitions = [loadContract({ keepCase: true }), loadSync(healthProto, { keepCase: true })];
  // Every message of a definition carries all of its files.
  const described = definitions.map((definition) => {
    const [files] = Object.values(definition).flatMap((part) => ('format' in part ? [part.fileDescriptorProtos] : []));
    return { fileDescriptorProtos: (files as Buffer[]).map(conformed) };
  });
  const listed = { services: [...names, 'grpc.health.v1.Health'] };
  new ReflectionService(described as unknown as PackageDefinition, listed).addToServer(server);
}

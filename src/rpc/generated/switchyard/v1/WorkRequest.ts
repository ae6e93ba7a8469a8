// Original file: proto/switchyard/v1/workers.proto

import type { Hello as _switchyard_v1_Hello, Hello__Output as _switchyard_v1_Hello__Output } from '../../switchyard/v1/Hello.js';
import type { Heartbeat as _switchyard_v1_Heartbeat, Heartbeat__Output as _switchyard_v1_Heartbeat__Output } from '../../switchyard/v1/Heartbeat.js';
import type { TaskResults as _switchyard_v1_TaskResults, TaskResults__Output as _switchyard_v1_TaskResults__Output } from '../../switchyard/v1/TaskResults.js';
import type { Drain as _switchyard_v1_Drain, Drain__Output as _switchyard_v1_Drain__Output } from '../../switchyard/v1/Drain.js';

export interface WorkRequest {
  'hello'?: (_switchyard_v1_Hello | null);
  'heartbeat'?: (_switchyard_v1_Heartbeat | null);
  'result'?: (_switchyard_v1_TaskResults | null);
  'drain'?: (_switchyard_v1_Drain | null);
  'data'?: (Buffer | Uint8Array | string);
  'body'?: "hello"|"heartbeat"|"result"|"drain";
}

export interface WorkRequest__Output {
  'hello'?: (_switchyard_v1_Hello__Output | null);
  'heartbeat'?: (_switchyard_v1_Heartbeat__Output | null);
  'result'?: (_switchyard_v1_TaskResults__Output | null);
  'drain'?: (_switchyard_v1_Drain__Output | null);
  'data': (Buffer);
  'body'?: "hello"|"heartbeat"|"result"|"drain";
}

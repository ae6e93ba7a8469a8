// Original file: proto/switchyard/v1/workers.proto


export interface Drain {
}

export interface Drain__Output {
}

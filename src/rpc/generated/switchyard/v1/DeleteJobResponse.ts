// Original file: proto/switchyard/v1/jobs.proto


export interface DeleteJobResponse {
}

export interface DeleteJobResponse__Output {
}

"""Submits a model to a coordinator, follows the job, and prints its result as JSON.

    mkdir -p generated
    protoc -I proto --python_out=generated --grpc_out=generated \\
        --plugin=protoc-gen-grpc="$(which grpc_python_plugin)" proto/switchyard/v1/jobs.proto
    PYTHONPATH=generated python3 examples/python/submit.py localhost:7400 examples/gas-storage.yaml

Further arguments are overrides, such as solver.paths=100000. The token comes from SWITCHYARD_TOKEN.
"""

import os
import sys
import uuid
from pathlib import Path

import grpc
from google.protobuf.json_format import MessageToJson
from switchyard.v1 import jobs_pb2, jobs_pb2_grpc


def solve(address, model, *overrides):
    token = os.environ.get("SWITCHYARD_TOKEN")
    metadata = [("authorization", f"Bearer {token}")] if token else []
    source = jobs_pb2.ModelSource(file_name=model, text=Path(model).read_text("utf-8"), overrides=overrides)
    with grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)]) as channel:
        jobs = jobs_pb2_grpc.JobServiceStub(channel)
        submission = jobs_pb2.SubmitJobRequest(request_id=str(uuid.uuid4()), source=source)
        job_id = jobs.SubmitJob(submission, metadata=metadata).job_id
        for status in jobs.WatchStatus(jobs_pb2.WatchStatusRequest(job_id=job_id), metadata=metadata):
            job = status.jobs[0]
            print(f"{job.progress:4.0%} {job.phase}", file=sys.stderr)
    if job.state != jobs_pb2.JOB_STATE_DONE:
        sys.exit(job.error.message)
    print(MessageToJson(job.result))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    try:
        solve(*sys.argv[1:])
    except grpc.RpcError as error:
        sys.exit(error.details())

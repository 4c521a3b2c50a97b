"""The real `closeout` command on a file, with too little memory and time to be careless."""

import subprocess
import tempfile

from tests.support.server import CLOSEOUT

MEMORY_KB = 600 * 1024
PROCESSOR_SECONDS = 20


def capped_refusal(*words, data):
    """The message with which the command refuses a file of these bytes."""
    caps = f'ulimit -v {MEMORY_KB} && ulimit -t {PROCESSOR_SECONDS} && exec "$@"'
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        command = ["sh", "-c", caps, "sh", *CLOSEOUT, *words, file.name]
        process = subprocess.run(command, capture_output=True, text=True)
    assert (process.returncode, process.stdout) == (2, ""), process.stderr
    return process.stderr

import resource
import select
import socket
import subprocess
import sys

from closeout.stack.listener import listen, local_address


def test_an_accepted_connection_sends_without_delay():
    with listen("127.0.0.1", 0) as listener, socket.create_connection(listener.getsockname()):
        assert local_address(listener) == f"http://127.0.0.1:{listener.getsockname()[1]}"
        select.select([listener], [], [], 10)
        with listener.accept()[0] as accepted:
            assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_low_limit_on_open_files_is_raised_as_far_as_it_may_be():
    script = (
        "import resource; from closeout.stack.listener import allow_many_sockets as allow;"
        "allow(); print(resource.getrlimit(resource.RLIMIT_NOFILE))"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (256, 1000)),
    )
    assert output == b"(1000, 1000)\n"

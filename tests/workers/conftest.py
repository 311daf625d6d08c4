import asyncio
import ssl
import threading
from contextlib import suppress

import pytest
import trustme


@pytest.fixture
def tls_front(tmp_path):
    """Puts TLS on a loopback port in front of a server's socket, since the embedded server is built without it."""
    loop, authority = asyncio.new_event_loop(), trustme.CA()
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    threading.Thread(target=loop.run_forever, daemon=True).start()

    async def copy(reader, writer):
        with suppress(OSError):
            while data := await reader.read(65536):
                writer.write(data)
        writer.close()

    def start(socket_path):
        async def connect(reader, writer):
            inner_reader, inner_writer = await asyncio.open_unix_connection(socket_path)
            await asyncio.gather(copy(reader, inner_writer), copy(inner_reader, writer))

        server = asyncio.run_coroutine_threadsafe(
            asyncio.start_server(connect, "127.0.0.1", 0, ssl=context), loop
        ).result()
        return f"rediss://127.0.0.1:{server.sockets[0].getsockname()[1]}/0", tmp_path / "authority.pem"

    yield start
    loop.call_soon_threadsafe(loop.stop)

import ssl
from contextlib import ExitStack

import pytest
import trustme

from support.processes.fronts import Front


@pytest.fixture
def tls_front(tmp_path):
    """Puts TLS in front of a server's socket, since the embedded server is built without it."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    with ExitStack() as fronts:
        yield lambda socket_path: (
            f"rediss://127.0.0.1:{fronts.enter_context(Front(socket_path, context)).port}/0",
            tmp_path / "authority.pem",
        )

"""The kernels that run the book's pages."""

import asyncio
import os

import pytest
from oscsim_book.kernels import FORKING, Kernel


@pytest.mark.skipif(not FORKING, reason="only a forked kernel starts soon enough to race")
def test_a_kernel_leaves_alone_the_connection_file_that_the_build_is_reading(tmp_path):
    file = tmp_path / "connection.json"
    long_ago = 1_000_000_000

    class Dated(Kernel):
        def write_connection_file(self, **options):
            super().write_connection_file(**options)
            os.utime(file, (long_ago, long_ago))

    async def time_of_last_write():
        kernel = Dated(connection_file=str(file))
        await kernel.start_kernel()
        client = kernel.client()
        try:
            client.start_channels()
            await client.wait_for_ready(timeout=120)
            return file.stat().st_mtime
        finally:
            client.stop_channels()
            await kernel.shutdown_kernel(now=True)

    assert asyncio.run(time_of_last_write()) == long_ago

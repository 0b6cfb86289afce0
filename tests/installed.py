"""Try an installed wheel: the commands, and the app from its example to a workbook. It needs no other package."""

import io
import re
import shutil
import subprocess
import sys
import zipfile
from urllib.request import ProxyHandler, build_opener

PROGRAM = [sys.executable, "-m", "stablematch"]


def visit(address, form=None):
    """Waits for the page's job, if it has one."""
    while True:
        with build_opener(ProxyHandler({})).open(address, form) as response:
            address, form, content = response.url, None, response.read()
        if b'data-job="reload"' not in content:
            return address, content


def main(market="schools.json"):
    for command in ("solve {} --objective min-cost -o result.xlsx", "check {} result.xlsx", "report {} -o report.html"):
        subprocess.run([*PROGRAM, *command.format(market).split()], check=True)
    with subprocess.Popen([*PROGRAM, "app", "--no-browser"], stdout=subprocess.PIPE, text=True) as app:
        try:
            start = app.stdout.readline().strip()
            assert all(visit(f"{start}static/{name}")[1] for name in ("app.css", "app.js"))
            address, _ = visit(f"{start}example", b"")
            for _ in range(2):
                address, page = visit(address, b"onward=")
            assert re.search(rb"\d+ of 36 pupils have a place", page), page
            assert {"result.xlsx", "report.html"} <= set(
                zipfile.ZipFile(io.BytesIO(visit(f"{address}/allocation.zip")[1])).namelist()
            )
        finally:
            app.terminate()
    compilers = [name for name in ("cc", "gcc", "clang", "cl") if shutil.which(name)]
    print(f"The commands and the app work. Compilers on the path: {', '.join(compilers) or 'none'}.")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""A headless LibreOffice with the extension installed in a profile of its own.

Run this with the system's Python, which has the module `uno`.
"""

import contextlib
import os
import pwd
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

FILTERS = {".ods": "calc8", ".xlsx": "Calc MS Excel 2007 XML", ".pdf": "calc_pdf_Export"}
START_SECONDS = 120


def properties(**values: object) -> tuple[Any, ...]:
    """Return named values as UNO takes them."""
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


class Office:
    """Opens and saves workbooks. It can write only in its `folder`."""

    def __init__(self, context: Any, folder: Path) -> None:
        self.context, self.folder = context, folder
        self.desktop = self.service("com.sun.star.frame.Desktop")

    def service(self, name: str) -> Any:
        """Return a new instance of a UNO service."""
        return self.context.ServiceManager.createInstanceWithContext(name, self.context)

    def open(self, path: Path | None = None) -> Any:
        """Return the workbook at `path`, or a new one."""
        url = path.as_uri() if path else "private:factory/scalc"
        return self.desktop.loadComponentFromURL(url, "_blank", 0, properties(Hidden=True))

    def save(self, workbook: Any, name: str) -> Path:
        """Save a copy in the format that the name's ending gives."""
        path = self.folder / name
        workbook.storeToURL(path.as_uri(), properties(FilterName=FILTERS[path.suffix]))
        return path


@contextlib.contextmanager
def running(extension: Path) -> Iterator[Office]:
    """Install the extension as a user would, and start the office."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy = shutil.copy(extension, folder)
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        environment = {"HOME": name, "PATH": "/usr/bin:/bin", "LANG": "C.UTF-8"}
        options: dict[str, Any] = {"cwd": folder, "env": environment}
        if os.getuid() == 0:
            # Extensions are installed for ordinary users, so root has `nobody` run the office.
            user = pwd.getpwnam("nobody")
            os.chown(folder, user.pw_uid, user.pw_gid)
            options |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
        subprocess.run(["unopkg", "add", profile, copy], check=True, **options)
        pipe = f"pipe,name={folder.name};urp;"
        command = ["soffice", "--headless", "--norestore", profile, f"--accept={pipe}"]
        with subprocess.Popen(command, **options) as process:
            try:
                with real_user(folder.stat().st_uid):
                    office = Office(connect(pipe), folder)
                yield office
                office.desktop.terminate()
                process.wait(START_SECONDS)
            finally:
                process.terminate()


@contextlib.contextmanager
def real_user(user: int) -> Iterator[None]:
    """Take on the office's user for a while: UNO names a pipe after the real user's number."""
    before = os.getresuid()
    os.setresuid(user, -1, -1)
    try:
        yield
    finally:
        os.setresuid(*before)


def connect(pipe: str) -> Any:
    """Return the office's context, once it listens."""
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    deadline = time.monotonic() + START_SECONDS
    while True:
        try:
            return resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
        except NoConnectException:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)

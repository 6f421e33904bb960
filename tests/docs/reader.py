"""Follows a page as its reader would: block by block, in one folder."""

import doctest
import io
import os
import re
import shlex
import signal
import subprocess
import sys
import tomllib
from contextlib import redirect_stderr, redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

import pytest
import yaml
from pages import ROOT, Block, Command, missing_from

PROGRAMS = ("tailexp", "python", "pip", "pytest", "make")
OTHER_MACHINES = ("hydra/launcher=ray", "hydra.launcher.ray", "tracking.uri=")
DOCTEST_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def tailexp(arguments: list[str]) -> tuple[int, str]:
    """The command's exit status and output. It runs in this process, which saves seconds of imports each time."""
    (script,) = entry_points(group="console_scripts", name="tailexp")
    handler = signal.getsignal(signal.SIGTERM)
    try:
        with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as errors:
            status = script.load()(arguments)
    finally:
        signal.signal(signal.SIGTERM, handler)
    return status, output.getvalue() + (errors.getvalue() if status else "")


def check_config(arguments: list[str]) -> None:
    """Have tailexp check the options and do no work: a sweep checks all its configs, and then its output folder.

    Options that name another machine are only composed, so that nothing can be sent there.
    """
    remote = [word for word in arguments if word.lstrip("+").startswith(OTHER_MACHINES)]
    status, output = tailexp(["--cfg", "all", *remote])
    assert status == 0, output
    Path("not-a-folder").touch()
    local = [word for word in arguments if word not in remote]
    status, output = tailexp(["-m", *local, "output_dir=not-a-folder/outputs"])
    assert status == 2, output
    assert "not-a-folder" in output, output


def run_examples(text: str, names: dict, where: str, line: int) -> None:
    """Run the doctest examples in a text. What they define is kept in `names`."""
    examples, report = doctest.DocTestParser().get_doctest(text, names, where, where, line), io.StringIO()
    runner = doctest.DocTestRunner(verbose=False, optionflags=DOCTEST_FLAGS)
    results = runner.run(examples, out=report.write, clear_globs=False)
    names.update(examples.globs)
    assert not results.failed, report.getvalue()


class Reader:
    """What `pip` installs goes into a folder of its own, from local files only, and later commands find it there."""

    def __init__(self, scratch: Path, monkeypatch: pytest.MonkeyPatch) -> None:
        self.packages, self.monkeypatch = scratch / "packages", monkeypatch
        script = ModuleType("readers_script")  # A class that a page defines must be found here when it is pickled.
        monkeypatch.setitem(sys.modules, script.__name__, script)
        self.names = vars(script)
        (scratch / "work").mkdir()
        monkeypatch.chdir(scratch / "work")
        monkeypatch.setenv("COLUMNS", "120")
        monkeypatch.delenv("FORCE_COLOR", raising=False)

    def follow(self, block: Block) -> None:
        if source := block.mark("source"):
            strays = set(block.text.splitlines()) - {"", *(ROOT / source).read_text("utf-8").splitlines()}
            assert not strays, f"{source} lacks these lines: {strays}"
        if block.language in ("yaml", "toml"):
            assert (yaml.safe_load if block.language == "yaml" else tomllib.loads)(block.text)
        if name := block.mark("file"):
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(block.text, "utf-8")
        elif block.language in ("sh", "console"):
            for command in block.commands():
                (self._check if command.reason else self._run)(command)
        elif block.language == "python":
            code = compile(block.text, "<docs>", "exec")
            if not block.mark("reason"):
                self._python(lambda: exec(code, self.names))
        elif block.language == "pycon":
            self._python(lambda: run_examples(block.text, self.names, "<docs>", block.line))
        else:
            assert block.language in ("", "text", "math", "yaml", "toml"), f"No test reads {block.language}."
            hidden = re.search(rf"^(\$ )?({'|'.join(PROGRAMS)}) ", block.text, re.M)
            assert not hidden, "Put commands in a block marked sh or console, so that they are tested."

    def _python(self, work) -> None:
        """Python sees the installed packages only for this long, so that no later test meets their plugins."""
        with self.monkeypatch.context() as patch:
            patch.syspath_prepend(self.packages)
            work()

    def _run(self, command: Command) -> None:
        """A run whose output the page does not show goes without its report and MLflow, which take most of its time."""
        program, *arguments = [*shlex.split(command.text, comments=True), *shlex.split(command.smaller)]
        if program == "tailexp" and "=" in command.text and not command.shown and "tracking" not in command.text:
            arguments += ["report=false", "tracking=none"]
        if program != "tailexp":
            status, output = self._in_shell(command.text)
        elif self.packages.exists():
            status, output = self._in_shell(shlex.join([program, *arguments]))
        else:
            status, output = tailexp(arguments)
        assert status == 0, f"`{command.text}` ended with status {status}:\n{output}"
        missing = missing_from(output, command.shown)
        assert missing is None, f"`{command.text}` does not print\n{missing}\nbut\n{output}"

    def _in_shell(self, line: str) -> tuple[int, str]:
        environment = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": os.pathsep.join(filter(None, [str(self.packages), os.environ.get("PYTHONPATH")])),
            "PIP_TARGET": str(self.packages),
            "PIP_NO_INDEX": "1",
            "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one backwards: 0 turns isolation off.
        }
        done = subprocess.run(["bash", "-c", line], env=environment, capture_output=True, text=True, timeout=400)
        return done.returncode, done.stdout + (done.stderr if done.returncode else "")

    def _check(self, command: Command) -> None:
        """All that can be known of a command without running it."""
        subprocess.run(["bash", "-n", "-c", command.text], check=True)
        match shlex.split(command.text, comments=True):
            case ["tailexp", word] if word.isalpha():
                assert f"tailexp {word}" in tailexp(["--help"])[1], f"There is no command `tailexp {word}`."
            case ["tailexp", *arguments]:
                check_config(arguments)
            case ["make", target, *_]:
                assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8"), f"make has no target {target}."
            case ["python", script, *_] if script.endswith(".py"):
                compile((ROOT / script).read_text("utf-8"), script, "exec")

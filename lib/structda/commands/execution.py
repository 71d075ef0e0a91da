"""Run one notebook through papermill, in this environment's own kernel."""

import asyncio
import logging
import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any
from weakref import WeakSet

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager, NoSuchKernel
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

WIDGET = "application/vnd.jupyter.widget-view+json"
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_STARTED: WeakSet[AsyncKernelManager] = WeakSet()


def _own_kernel(environment: Mapping[str, str], log: IO[bytes]) -> type[AsyncKernelManager]:
    """A manager that starts the running Python, whatever the user has registered as "python3"."""

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            own = {"env": {**os.environ, **environment}, "stderr": log}
            await super().start_kernel(**options | own)
            _STARTED.add(self)

    return OwnKernel


def end_kernels() -> None:
    """End the kernels that other threads are running, with their workers. `execute` then raises."""
    for manager in list(_STARTED):
        if manager.provisioner:
            asyncio.run(manager.provisioner.kill())


def execute(
    path: Path, parameters: Mapping[str, Any], environment: Mapping[str, str]
) -> NotebookNode:
    """The notebook at `path`, executed and tidied. A failing cell raises `ValueError`.

    The kernel starts in the current folder, so that a relative path among the parameters means what
    the user meant.
    """
    notebook = nbformat.read(path, as_version=4)
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with tempfile.TemporaryFile() as log:
        variables = dict.fromkeys(THREAD_VARIABLES, "1") | dict(environment)
        try:
            executed = papermill.execute_notebook(
                notebook,
                None,
                parameters=dict(parameters),
                kernel_name="python3",
                kernel_manager_class=_own_kernel(variables, log),
                extra_arguments=["--log-level=CRITICAL"],
                progress_bar=False,
                store_widget_state=False,
            )
        except papermill.PapermillExecutionError as error:
            source = "\n".join(f"    {line}" for line in error.source.splitlines()[:12])
            raise ValueError(
                f"{path.name} failed in cell {error.cell_index + 1}, In [{error.exec_count}]:\n"
                f"{source}\n{error.ename}: {error.evalue}"
            ) from None
        except DeadKernelError:
            raise ValueError(
                f"the kernel of {path.name} died; it may have run out of memory"
            ) from None
        except (RuntimeError, OSError, NoSuchKernel) as error:
            log.seek(0)
            said = log.read().decode(errors="replace").strip().splitlines() or [str(error)]
            raise ValueError(
                f"the kernel for {path.name} could not start ({said[-1].strip()}). Check that "
                f"`{sys.executable} -m ipykernel_launcher --version` works"
            ) from None
    return _tidied(executed)


def _tidied(notebook: NotebookNode) -> NotebookNode:
    """Without timings, paths and live widgets, which mean nothing once the kernel has gone."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        outputs: list[NotebookNode] = []
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)
            if outputs and "name" in output and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text  # a stream arrives in pieces of any size
            else:
                outputs.append(output)
        if outputs:
            cell.outputs = outputs
    return notebook

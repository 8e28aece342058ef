"""A Jupyter server extension that saves each figure with sliders as its still picture.

A live widget dies with its kernel. If the saved notebook still named it, JupyterLab would show
"model not found" in place of the picture and the caption. Other widgets are left alone.
"""

from typing import Any

LIVE = "application/vnd.jupyter.widget-view+json"


def keep_still_pictures(model: dict[str, Any], **_: object) -> None:
    """Remove the live form of our figures from a notebook that is about to be saved."""
    cells = model["content"].get("cells", []) if model.get("type") == "notebook" else []
    for output in (output for cell in cells for output in cell.get("outputs", [])):
        if 'class="isac-still"' in "".join(output.get("data", {}).get("text/html", "")):
            output["data"].pop(LIVE, None)


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(keep_still_pictures)

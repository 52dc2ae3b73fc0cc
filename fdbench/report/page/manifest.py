"""Which files in a report's folder are fdbench's, so that stale ones can go and no others."""

import contextlib
import json
import re
from collections.abc import Callable, Collection
from pathlib import Path

from fdbench.store.digests import REPORT_MANIFEST, path_digest

_OUR_PAGE = "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\""
_TABLE_MARKS = {
    ".tex": "% Needs \\usepackage{booktabs}.",
    ".csv": "scheme,point,draw,status,message",
}


def read_manifest(folder: Path) -> dict[str, str]:
    """The digest of each file that an earlier report wrote here, by name."""
    try:
        found = json.loads((folder / REPORT_MANIFEST).read_text("utf-8"))
    except FileNotFoundError:
        found = {name: path_digest(str(folder / name)) for name in _without_manifest(folder)}
    except (OSError, ValueError):
        return {}
    names = found if isinstance(found, dict) else ()
    return {name: found[name] for name in names if re.fullmatch(r"[^/\\:]+\.\w+", name)}


def _without_manifest(folder: Path) -> list[str]:
    """A report that has none is known by its page, which links to its figures."""
    with contextlib.suppress(OSError, ValueError):
        if _OUR_PAGE in (page := (folder / "index.html").read_text("utf-8")):
            names = re.findall(r'<a href="([\w-]+\.(?:pdf|png|csv|bib))">', page)
            return names + [
                path.name
                for path in folder.iterdir()
                if re.fullmatch(r"(study\d+-)?(summary.tex|paired.tex|failures.csv)", path.name)
                and _TABLE_MARKS[path.suffix] in path.read_text("utf-8")
            ]
    return []


def renew_manifest(
    folder: Path, earlier: dict[str, str], written: Collection[str], is_stale: Callable[[str], bool]
) -> None:
    """Remove the earlier files that are stale and were not written again, unless edited since."""
    kept = {name: path_digest(str(folder / name)) for name in written}
    for name, digest in earlier.items():
        if name not in written and path_digest(str(folder / name)) == digest:
            if is_stale(name):
                (folder / name).unlink()
            else:
                kept[name] = digest
    (folder / REPORT_MANIFEST).write_text(json.dumps(kept, indent=1, sort_keys=True), "utf-8")

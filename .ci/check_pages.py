"""Lays out reports in headless Chromium, on a phone, a desktop and paper, and looks for faults.

Usage: check_pages.py REPORT...
"""

import html
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# Widths in CSS pixels. The last is A4 less its margins, and is laid out with the print styles.
LAYOUTS = [(360, False), (1280, False), (680, True)]

INSPECT = """
window.onload = () => {
  const faults = [];
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, fault = what => faults.push(`${frame.width} px: ${what}`);
    if (page.documentElement.scrollWidth > page.documentElement.clientWidth) fault("the page scrolls sideways");
    if (page.querySelector("script, link, [src]")) fault("the page is not self-contained");
    if (!page.querySelector("figure svg")) fault("there is no figure");
    if (frame.dataset.print)
      for (const box of page.querySelectorAll(".scroll"))
        if (box.scrollWidth > box.clientWidth + 1) fault("a table is cut");
    for (const svg of page.querySelectorAll("figure svg")) {
      const edge = svg.getBoundingClientRect(), id = svg.parentElement.id;
      const texts = [...svg.querySelectorAll("text")]
        .map(text => [text.textContent.trim(), text.getBoundingClientRect()]);
      texts.forEach(([text, a], index) => {
        if (a.left < edge.left || a.right > edge.right || a.top < edge.top || a.bottom > edge.bottom)
          fault(`${id}: "${text}" is clipped`);
        for (const [other, b] of texts.slice(0, index))
          if (a.left + 1 < b.right && b.left + 1 < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom)
            fault(`${id}: "${text}" overlaps "${other}"`);
      });
    }
  }
  document.body.textContent = "FAULTS" + JSON.stringify(faults) + "END";
};
"""


def chromium(work: Path, *arguments: str) -> str:
    program = shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("chromium is not on PATH")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={work / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    return subprocess.run([program, *flags, *arguments], check=True, capture_output=True, text=True, timeout=180).stdout


def faults(page: str, work: Path) -> list[str]:
    frames = ""
    for width, printed in LAYOUTS:
        on_paper = page.replace("@media screen {", "@media not all {").replace("@media print", "@media all")
        source = on_paper if printed else page
        frames += f'<iframe width="{width}" data-print="{printed or ""}" srcdoc="{html.escape(source)}"></iframe>'
    probe = work / "probe.html"
    probe.write_text(f'<!DOCTYPE html><meta charset="utf-8"><body>{frames}<script>{INSPECT}</script>')
    found = re.search(r"<body>FAULTS(.*)END", chromium(work, "--dump-dom", probe.as_uri()), re.DOTALL)
    return json.loads(html.unescape(found[1])) if found else ["the inspection did not run"]


def main() -> None:
    pages = [Path(report).resolve() / "index.html" for report in sys.argv[1:]]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        work = Path(folder)
        broken = pages[0].read_text().replace("</h1>", '</h1><div style="width: 900px">wide</div>')
        assert "360 px: the page scrolls sideways" in faults(broken, work), "the inspection misses a known fault"
        chromium(work, f"--print-to-pdf={work / 'page.pdf'}", pages[0].as_uri())
        assert (work / "page.pdf").read_bytes().startswith(b"%PDF")
        found = [f"{page.parent.name}, {fault}" for page in pages for fault in faults(page.read_text(), work)]
    print("\n".join(found) or f"{len(pages)} pages lay out cleanly")
    sys.exit(bool(found))


if __name__ == "__main__":
    main()

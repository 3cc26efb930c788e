#!/usr/bin/env bash
# Usage: browse.sh REPORT SCRIPT
# Opens REPORT in headless Chromium, runs SCRIPT in it, and prints what SCRIPT says.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
{
  cat "$1"
  cat <<'END'
<script type="module">
const said = [];
const say = (...words) => said.push(words.join(" "));
const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent).join("|");
const click = (selector) => new Promise((done) => {
  addEventListener("hashchange", done, { once: true });
  document.querySelector(selector).click();
});
addEventListener("error", (event) => say("error:", event.message));
try {
END
  cat "$2"
  cat <<'END'
} catch (error) { say("error:", error); }
document.documentElement.textContent = `\n${said.join("\n")}\n`;
</script>
END
} >"$scratch/page.html"
# Chromium's sandbox does not start as root or in most containers. The page is ours, and offline.
HOME=$scratch chromium --headless --no-sandbox --disable-gpu --disable-dev-shm-usage \
  --disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND' --log-level=3 \
  --user-data-dir="$scratch/data" --virtual-time-budget=10000 --dump-dom "file://$scratch/page.html"

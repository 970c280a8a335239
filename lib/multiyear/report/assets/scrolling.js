// Says when a table or some code is wider than the page, and gives code a button that copies it.
for (const box of document.querySelectorAll(".wide, pre")) {
  const tools = document.createElement("p"), cue = document.createElement("span");
  const isCode = box.matches("pre");
  tools.className = "tools";
  cue.className = "cue";
  cue.textContent = isCode ? "Scroll sideways for the rest →" : "Scroll sideways for more columns →";
  tools.append(cue);
  if (isCode) tools.append(copyButton(box));
  box.before(tools);
  const watcher = new ResizeObserver(() => { cue.hidden = box.scrollWidth <= box.clientWidth + 1; });
  for (const element of [box, ...box.children]) watcher.observe(element);
}

function copyButton(code) {
  const button = document.createElement("button");
  button.type = "button";
  button.textContent = "Copy";
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(code.textContent);
      button.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(code); // The browser has refused us the clipboard.
      button.textContent = "Selected, for you to copy";
    }
  });
  return button;
}

// Text and colours. Whatever comes from a user goes in through textContent, so it stays text.

const rootStyle = getComputedStyle(document.documentElement);
const COLOUR = Object.fromEntries(
  [
    ...["moving", "waiting", "delayed", "arrived", "fault", "idle", "dwelling", "holding"],
    ...["blocked", "joining", "leaving", "detour", "closed", "paused"],
    ...["ink", "quiet", "wall", "lane", "card"],
  ].map((name) => [name, rootStyle.getPropertyValue(`--${name}`).trim()]),
);

function element(tag, text = "") {
  const node = document.createElement(tag);
  node.textContent = text;
  return node;
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

function amount(value, unit) {
  return unit === "steps" || value >= 1000 ? WHOLE.format(Math.floor(value)) : value.toFixed(1);
}

function duration(value, unit) {
  const text = amount(value, unit);
  return text === "1" ? "1 step" : `${text} ${unit}`;
}

function searchTime(seconds) {
  return seconds < 1 ? `${(seconds * 1000).toFixed(1)} ms` : `${seconds.toFixed(2)} s`;
}

function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

// Gives a canvas as many pixels as it covers, within what browsers allow.
function fitCanvas(canvas, width, height) {
  const ratio = Math.min(devicePixelRatio, 16000 / Math.max(width, height));
  canvas.width = Math.max(1, Math.round(width * ratio));
  canvas.height = Math.max(1, Math.round(height * ratio));
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return context;
}

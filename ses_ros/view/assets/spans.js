// Lists of spans {start, end} in order of time. Within one list they never overlap.

// The last index in [low, high] at which `holds` is true, or low. It must hold up to some point.
function lastWhere(low, high, holds) {
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (holds(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

// How many items of a list in order of time have begun.
function begun(items, time) {
  return lastWhere(0, items.length, (count) => items[count - 1].start <= time);
}

function spanAt(spans, time) {
  const span = spans[begun(spans, time) - 1];
  return span && time < span.end ? span : null;
}

function within(spans, start, end) {
  return spans.slice(Math.max(0, begun(spans, start) - 1), begun(spans, end));
}

function overlap(spans, start, end) {
  let total = 0;
  for (const span of within(spans, start, end)) {
    total += Math.max(0, Math.min(span.end, end) - Math.max(span.start, start));
  }
  return total;
}

function inOrder(spans) {
  return spans.sort((a, b) => a.start - b.start || a.end - b.end || 0);
}

// The times that any of these spans cover. They may overlap, and come in any order.
function union(spans) {
  const joined = [];
  for (const { start, end } of inOrder([...spans])) {
    const last = joined.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else joined.push({ start, end });
  }
  return joined;
}

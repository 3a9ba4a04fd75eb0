// What keeps the open report from being read at this width. Each figure is measured in a copy of the same size.
const faults = [];
const root = document.documentElement;
let smallest = Infinity;
if (root.scrollWidth > root.clientWidth) faults.push("the page scrolls sideways");
for (const table of document.querySelectorAll(".table"))
  if (table.scrollWidth > table.clientWidth) faults.push(`a table scrolls sideways: ${table.innerText.slice(0, 60)}`);
for (const image of document.querySelectorAll("figure img")) {
  const bytes = Uint8Array.from(atob(image.currentSrc.split(",")[1]), (letter) => letter.charCodeAt(0));
  const svg = new DOMParser().parseFromString(new TextDecoder().decode(bytes), "image/svg+xml").documentElement;
  svg.style = `width: ${image.width}px; height: ${image.height}px`;
  document.body.append(svg);
  const frame = svg.getBoundingClientRect();
  const seen = [];
  for (const text of svg.querySelectorAll("text")) {
    const { a, b } = text.getScreenCTM();
    const size = parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b);
    smallest = Math.min(smallest, size);
    // A line's box is taller than its letters.
    const box = text.getBoundingClientRect();
    const [across, down] = Math.abs(a) > Math.abs(b) ? [0.5, 0.22 * size] : [0.22 * size, 0.5];
    const ink = [box.left + across, box.top + down, box.right - across, box.bottom - down];
    if (ink[0] < frame.left || ink[1] < frame.top || ink[2] > frame.right || ink[3] > frame.bottom)
      faults.push(`"${text.textContent}" is cut off`);
    for (const [other, words] of seen)
      if (ink[0] < other[2] && ink[2] > other[0] && ink[1] < other[3] && ink[3] > other[1])
        faults.push(`"${text.textContent}" overlaps "${words}"`);
    seen.push([ink, text.textContent]);
  }
  svg.remove();
}
return { faults, smallest: Math.min(smallest, 99), figures: document.images.length };

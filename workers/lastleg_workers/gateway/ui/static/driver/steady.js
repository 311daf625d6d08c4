// A finger that was on its way to one button must not land on another. So one that has just come or moved does not
// work for a moment.

const LOCKED_MS = 1000;
const STILL_PIXELS = 12;
let known = new Map();
let timer;

// After each drawing of the page. A button with a `data-about` keeps its place on the screen, and goes by that instead.
export function lockWhatHasMoved(root, redraw) {
  const now = performance.now();
  const before = known;
  known = new Map();
  for (const button of root.querySelectorAll("button")) {
    const {about} = button.dataset;
    const key = about ?? `${button.closest("[data-key]").dataset.key} ${button.textContent}`;
    const top = about ? 0 : button.getBoundingClientRect().top + scrollY;
    const isStill = Math.abs(before.get(key)?.top - top) <= STILL_PIXELS;
    known.set(key, isStill ? before.get(key) : {top, until: now + LOCKED_MS});
    button.disabled = now < known.get(key).until;
  }
  const ends = [...known.values()].map(({until}) => until).filter(until => until > now);
  clearTimeout(timer);
  if (ends.length) timer = setTimeout(redraw, Math.min(...ends) - now + 1);
}

/** Whether `live` holds all of `desired`. It may hold more: defaults, and whatever others have added. */
export function contains(live: unknown, desired: unknown): boolean {
  if (desired === undefined) return true;
  if (Array.isArray(desired)) {
    const items = Array.isArray(live) ? live : [];
    // In a list of plain values, such as a command, the order and the length are the meaning.
    if (desired.some((wanted) => typeof wanted !== 'object')) return JSON.stringify(items) === JSON.stringify(desired);
    return desired.every((wanted) => items.some((item) => contains(item, wanted)));
  }
  if (typeof desired === 'object' && desired !== null) {
    const fields = (live ?? {}) as Record<string, unknown>;
    return Object.entries(desired).every(([name, wanted]) => contains(fields[name], wanted));
  }
  // The API server leaves out false, zero and empty text, and stores a quantity as text.
  return live === undefined ? !desired : String(live) === String(desired);
}

/** Control characters other than the line end, and the marks that reorder text. */
const ACTIVE = /[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu;

/** Text that cannot steer a terminal. The escapes are JSON's, so JSON keeps its meaning. */
export function inert(text: string): string {
  return text.replace(ACTIVE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

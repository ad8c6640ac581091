// Bytes as text, with every kind of line end as "\n".
import { invalidInput, invalidOption } from "../data/errors.js";
import { show } from "../data/text.js";
import { type Blocks, peek } from "./bytes.js";
import { requireBytes, requireLineLength } from "./limits.js";

export type Texts = AsyncIterable<string>;

const NOT_ASCII = /[^\0-\x7f]/;
const VALID_BEYOND_ASCII = /[^\0-\x7f\ufffd]/;

/** Unless an encoding is given or marked, text is UTF-8, or else Windows-1252. */
export async function* decode(source: Blocks, notes: string[], given?: string): Texts {
  const [[head], blocks] = await peek(source);
  const known = markedEncoding(head) ?? given;
  let decoder = decoderFor(known ?? "utf-8");
  let [mayFallBack, line, held] = [known === undefined, 1, ""];

  const read = (bytes: Uint8Array, stream: boolean): string => {
    try {
      const text = decoder.decode(bytes, { stream });
      mayFallBack &&= !NOT_ASCII.test(text);
      return text;
    } catch {
      const lossy = unify(held + new TextDecoder(decoder.encoding).decode(bytes));
      const place = line + countLines(lossy.slice(0, Math.max(lossy.indexOf("\ufffd"), 0)));
      const remedy = "Name its encoding with --encoding, such as windows-1251, gbk or shift_jis";
      if (!mayFallBack || VALID_BEYOND_ASCII.test(lossy)) {
        throw invalidInput(
          `Line ${place} is not ${decoder.encoding.toUpperCase()} text. ${remedy}.`,
        );
      }
      notes.push(`Line ${place} is not UTF-8, so the file was read as Windows-1252. ${remedy}.`);
      [decoder, mayFallBack] = [decoderFor("windows-1252"), false];
      return decoder.decode(bytes, { stream: true });
    }
  };

  for await (const [bytes, isLast] of endingInAscii(blocks)) {
    const raw = held + read(bytes, !isLast);
    held = !isLast && raw.endsWith("\r") ? "\r" : "";
    const text = unify(held ? raw.slice(0, -1) : raw);
    line += countLines(text);
    yield text;
  }
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    throw invalidOption(
      `--encoding ${show(encoding)} is unknown. Try windows-1252, gbk or utf-16.`,
    );
  }
}

/** By a byte-order mark, or by the zeros that ASCII letters have in UTF-16. */
function markedEncoding([a, b, c, d]: Uint8Array = new Uint8Array(0)): string | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return "utf-16be";
  return undefined;
}

/** Moves a block's last non-ASCII bytes to the next, so that a change of decoder loses none. */
async function* endingInAscii(blocks: Blocks): AsyncIterable<[Uint8Array, isLast: boolean]> {
  let carried: Uint8Array = new Uint8Array(0);
  for await (const block of blocks) {
    const bytes = new Uint8Array(carried.length + block.length);
    bytes.set(carried);
    bytes.set(block, carried.length);
    const end = bytes.findLastIndex((byte) => byte < 0x80) + 1 || bytes.length;
    carried = bytes.subarray(end);
    yield [bytes.subarray(0, end), false];
  }
  yield [carried, true];
}

function unify(text: string): string {
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

export function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

export async function wholeText(texts: Texts): Promise<string> {
  let text = "";
  for await (const piece of texts) {
    requireBytes(text.length + piece.length);
    text += piece;
  }
  return text;
}

/** The same text in pieces that each end with a line end. */
export async function* wholeLines(texts: Texts): Texts {
  let [rest, line] = ["", 1];
  for await (const text of texts) {
    const first = text.indexOf("\n");
    requireLineLength(rest.length + (first < 0 ? text.length : first), line);
    const end = text.lastIndexOf("\n") + 1;
    if (end > 0) yield rest + text.slice(0, end);
    rest = end > 0 ? text.slice(end) : rest + text;
    line += countLines(text);
  }
  if (rest) yield `${rest}\n`;
}

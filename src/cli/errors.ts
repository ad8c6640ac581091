// The library's errors in the terms of the command line.
import { CovariaError, type ErrorCode } from "../data/errors.js";
import { kebabCase } from "../data/text.js";
import { capitalized } from "../io/table/table.js";

export const EXIT = {
  success: 0,
  badData: 1,
  badUsage: 2,
  badFile: 3,
  tooLarge: 4,
  unfinished: 5,
  bug: 70,
};

const EXIT_BY_CODE: Partial<Record<ErrorCode, number>> = {
  INVALID_OPTION: EXIT.badUsage,
  FILE_UNAVAILABLE: EXIT.badFile,
  TOO_LARGE: EXIT.tooLarge,
  CANCELLED: EXIT.unfinished,
  TIMED_OUT: EXIT.unfinished,
  WORKER_FAILED: EXIT.unfinished,
  CLUSTER_UNAVAILABLE: EXIT.unfinished,
  ENGINE_UNAVAILABLE: EXIT.bug,
};

export function exitCodeOf({ code }: CovariaError): number {
  return EXIT_BY_CODE[code] ?? EXIT.badData;
}

/** Runs a fit. Its errors then name lines of the file in place of rows, and flags for options. */
export function explained<T>(fit: () => T, options: object, firstMissing?: string): T {
  try {
    return fit();
  } catch (error) {
    throw reworded(error, options, firstMissing);
  }
}

export function reworded(error: unknown, options: object, firstMissing?: string): unknown {
  if (!(error instanceof CovariaError)) return error;
  const located =
    error.code === "MISSING_VALUES" && firstMissing
      ? error.message.replace(
          /^Row \d+, column .* is missing \(NaN\)/,
          () => `${capitalized(firstMissing)} is missing`,
        )
      : error.message;
  const asFlag = (text: string, name: string, value = ""): string =>
    Object.hasOwn(options, name) ? `--${kebabCase(name)} ${value}`.trim() : text;
  const message = located
    .replace(/`?\b(\w+): "([\w-]+)"`?/g, asFlag)
    .replace(/`(\w+)`|(?<=^|^On shards, )\w+(?= must be)/g, (text, name) =>
      asFlag(text, name ?? text),
    );
  return new CovariaError(error.code, message, { cause: error });
}

import { arrangeCurves } from "./layouts/curves.js";
import { arrangeMatrix } from "./layouts/matrix.js";
import { readWith } from "./read-file.js";
import { readJointInput } from "./read-joint.js";
import type { Input, Needs, ReadOptions, Sources } from "./types.js";

/**
 * Reads a file of any format into the input of a method, and says what it found. A method of
 * several inputs also takes several files.
 *
 * @example
 * const { data, description } = await readInput(file, method, { id: "fly" });
 * const fit = method.fit(data);
 */
export function readInput(
  source: Sources,
  method: Needs,
  options: ReadOptions = {},
): Promise<Input> {
  if (method.input === "joint") return readJointInput(source, method, options);
  return readWith(source, method, options, (sheet, extra) =>
    method.input === "matrix"
      ? arrangeMatrix(sheet, extra.fields, extra.taken)
      : arrangeCurves(sheet, extra),
  );
}

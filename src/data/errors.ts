import { CovariaError } from "../../bindings/errors.js";

export { CovariaError, type ErrorCode } from "../../bindings/errors.js";

export function invalidInput(message: string): CovariaError {
  return new CovariaError("INVALID_INPUT", message);
}

export function invalidOption(message: string): CovariaError {
  return new CovariaError("INVALID_OPTION", message);
}

export function insufficientData(message: string): CovariaError {
  return new CovariaError("INSUFFICIENT_DATA", message);
}

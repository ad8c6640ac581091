import fc from "fast-check";
import { afterEach, beforeEach, expect } from "vitest";
import { withWorkspace, workspaceInUse } from "../../bindings/workspace.js";
import { CovariaError } from "../../src/index.js";
import { flatten } from "./dense.js";

fc.configureGlobal({ seed: 1, numRuns: 30 });

// With NaN in the workspace, a kernel that reads what it has not written cannot pass.
beforeEach(() => {
  withWorkspace((workspace) =>
    workspace
      .vector(2 ** 18)
      .view()
      .fill(Number.NaN),
  );
});

afterEach(() => {
  expect(workspaceInUse()).toBe(0);
});

expect.extend({
  /** Numbers, vectors or matrices agree to `tolerance`, relative to the largest expected entry. */
  toAgreeWith(received, expected, tolerance = 1e-12) {
    const [ours, theirs] = [flatten(received), flatten(expected)];
    if (ours.length !== theirs.length || ours.length === 0) {
      return {
        pass: false,
        message: () => `expected ${theirs.length} numbers, got ${ours.length}`,
      };
    }
    const size = theirs.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1;
    const gaps = ours.map((value, i) => Math.abs(value - theirs[i]) / size);
    const gap = gaps.reduce((most, value) => Math.max(most, value), 0);
    const worst = gaps.findIndex((value) => Object.is(value, gap));
    return {
      pass: gap <= tolerance,
      message: () => `entry ${worst} is ${ours[worst]} against ${theirs[worst]}: off by ${gap}`,
    };
  },

  /** The function throws a CovariaError with this code, whose message matches the pattern. */
  toFailWith(call, code, pattern = /./) {
    try {
      call();
    } catch (error) {
      const pass =
        error instanceof CovariaError && error.code === code && pattern.test(error.message);
      return {
        pass,
        message: () => `expected ${code} ${pattern}, got ${error.code} ${error.stack}`,
      };
    }
    return { pass: false, message: () => `expected ${code}, but nothing was thrown` };
  },
});

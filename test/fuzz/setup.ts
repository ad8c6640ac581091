// Most tables of options are private to their module. A call with the option `revealTable` throws its
// table, so the fuzzer needs no copy that could go stale.
import { vi } from "vitest";

vi.mock("../../src/data/options.js", async (importOriginal) => {
  const original = await importOriginal();
  const checkOptions = (caller, table, options) => {
    if (options?.revealTable) throw Object.assign(new Error(caller), { table });
    original.checkOptions(caller, table, options);
  };
  return { ...original, checkOptions };
});

import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    testTimeout: 60_000,
    // Every call leaves the engine as it found it, so files can share one instance.
    isolate: false,
    // No test is timed, so no core needs to stay free.
    maxWorkers: "100%",
  },
});

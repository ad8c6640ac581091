import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/fuzz/*.fuzz.ts"],
    setupFiles: "test/fuzz/setup.ts",
    testTimeout: 1_800_000,
  },
});

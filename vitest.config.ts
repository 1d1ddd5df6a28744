import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/announce.ts",
    // Test files already take every core, and most of them open the same few parts.
    env: { COPEAU_THREADS: "1", COPEAU_CACHE: fileURLToPath(new URL("node_modules/.cache/parts", import.meta.url)) },
    // A worker that is kept from file to file can end up running the kernels three times slower.
    isolate: true,
    testTimeout: 240_000,
    hookTimeout: 120_000,
    maxWorkers: "100%",
  },
});

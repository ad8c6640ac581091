// Builds the playground into a folder of static files, and serves that on loopback.
import { rmSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { build } from "esbuild";
import { preview } from "vite";

export const FOLDER = "build/playground";

/** These let threads share memory. Without them the playground runs on one. */
export const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

export interface Server {
  readonly url: string;
  close(): Promise<void>;
}

/** Port 0 takes any that is free. */
export async function servePlayground(port = 0): Promise<Server> {
  rmSync(FOLDER, { recursive: true, force: true });
  const files = ["index.html", "style.css", "page.ts", "worker.ts"];
  await build({
    entryPoints: files.map((file) => `examples/playground/${file}`),
    loader: { ".html": "copy", ".csv": "text" },
    outdir: FOLDER,
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    target: "es2022",
    // Without the type checker's paths, "covaria" is the built package.
    tsconfigRaw: {},
  });
  return serveFolder(FOLDER, port, ISOLATION);
}

export async function serveFolder(folder: string, port = 0, headers = {}): Promise<Server> {
  const server = await preview({
    configFile: false,
    appType: "mpa",
    build: { outDir: folder },
    preview: { host: "127.0.0.1", port, strictPort: true, headers },
  });
  const address = server.httpServer.address() as AddressInfo;
  return { url: `http://127.0.0.1:${address.port}/`, close: () => server.close() };
}

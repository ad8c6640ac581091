// Builds a small application in a folder where the package is installed, with no configuration,
// and runs it in Chromium. scripts/check-package.js passes the folder.
import assert from "node:assert/strict";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as esbuild from "esbuild";
import * as vite from "vite";
import { launchChromium } from "../../bench/browser.js";
import { type Server, serveFolder } from "../../examples/playground/serve.js";

const root = process.argv[2];

const APPLICATION = `
import { covariance, CovarianceFit, init } from "covaria";
import { readInput } from "covaria/io";
import { plot } from "covaria/plot";
import { createPool } from "covaria/pool";

async function main() {
  if (location.search === "?module") {
    // Without atob, the inlined binary cannot be what runs.
    const atob = window.atob;
    window.atob = undefined;
    await init({ module: fetch("/covaria.wasm") });
    window.atob = atob;
  }
  const { data } = await readInput(new Blob(["a,b\\n1,2\\n2,1\\n6,6\\n"]), { input: "matrix" });
  const fit = location.search === "?pool" ? await createPool().covariance(data) : covariance(data);
  document.body.innerHTML = plot(fit, "correlation") + "<output></output>";
  document.querySelector("output").value = fit instanceof CovarianceFit && fit.variances[0].toFixed(6);
}
main();
`;

const HTML = '<!doctype html><body><script type="module" src="/main.js"></script>';
const WASM = join(root, "node_modules/covaria/dist/covaria.wasm");

const bundlers: Record<string, () => Promise<Server>> = {
  async "Vite's development server"() {
    const options = { root, logLevel: "warn", server: { host: "127.0.0.1" } } as const;
    const server = await (await vite.createServer(options)).listen();
    return { url: server.resolvedUrls?.local[0] ?? "", close: () => server.close() };
  },
  async "Vite's build"() {
    await vite.build({ root, logLevel: "error" });
    copyFileSync(WASM, join(root, "dist/covaria.wasm"));
    return serveFolder(join(root, "dist"));
  },
  async esbuild() {
    const outdir = join(root, "out");
    const { warnings } = await esbuild.build({
      entryPoints: [join(root, "main.js")],
      bundle: true,
      outdir,
    });
    assert.deepEqual(warnings, []);
    writeFileSync(join(outdir, "index.html"), HTML);
    copyFileSync(WASM, join(outdir, "covaria.wasm"));
    return serveFolder(outdir);
  },
};

writeFileSync(join(root, "main.js"), APPLICATION);
writeFileSync(join(root, "index.html"), HTML);
copyFileSync(WASM, join(root, "covaria.wasm"));
const browser = await launchChromium();
try {
  for (const [name, start] of Object.entries(bundlers)) {
    const server = await start();
    for (const query of ["", "?module", "?pool"]) {
      const page = await browser.newPage();
      const failure = new Promise<never>((_, reject) => page.on("pageerror", reject));
      const answer = page.goto(server.url + query).then(() => page.textContent("svg + output"));
      assert.equal(await Promise.race([answer, failure]), "7.000000", name + query);
      await page.close();
    }
    await server.close();
    console.log(`It works under ${name}, with the inlined binary, init({ module }) and the pool.`);
  }
} finally {
  await browser.close();
}

// Runs the peers: R and Python scripts from this folder, and JavaScript libraries.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { isRecord } from "../../src/data/arrays.js";
import type { Matrix } from "../../src/data/matrix.js";

const FOLDER = "bench/peers";
const NOT_INSTALLED = 3;
// Debian's packages belong to the system's Python, which need not be the first on the path.
const PYTHON =
  process.env.PYTHON ?? (existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3");

/** What a timed script replies. `answer` is for checking that both sides computed the same. */
export interface PeerTiming {
  readonly peer: string;
  readonly seconds: number;
  readonly answer: number[];
}

/** Runs a script on one thread, by default, and returns its reply, or undefined if its peer is missing. */
export function runPeer<Reply = PeerTiming>(
  script: string,
  inputs: object,
  { threads = 1 } = {},
): Reply | undefined {
  const counts = { OPENBLAS_NUM_THREADS: `${threads}`, OMP_NUM_THREADS: `${threads}` };
  return runScript(script, inputs, { ...bestBlas().environment, ...counts });
}

interface Blas {
  readonly environment: NodeJS.ProcessEnv;
  readonly description: string;
}

let chosenBlas: Blas | undefined;

/** The fastest OpenBLAS kernels that work here: an older OpenBLAS may not know a newer processor. */
export function bestBlas(): Blas {
  if (chosenBlas) return chosenBlas;
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...untuned } = process.env;
  const oneThread = {
    OPENBLAS_NUM_THREADS: "1",
    OMP_NUM_THREADS: "1",
    PYTHONDONTWRITEBYTECODE: "1",
  };
  chosenBlas = { environment: { ...process.env, ...oneThread }, description: "no numpy" };
  let fastest = Infinity;
  for (const base of [process.env, untuned, { ...untuned, OPENBLAS_CORETYPE: "SkylakeX" }]) {
    const environment = { ...base, ...oneThread };
    const probe = probeBlas(environment);
    if (!probe?.correct || probe.seconds >= fastest) continue;
    fastest = probe.seconds;
    chosenBlas = { environment, description: probe.blas };
  }
  return chosenBlas;
}

function probeBlas(
  environment: NodeJS.ProcessEnv,
): { seconds: number; correct: boolean; blas: string } | undefined {
  try {
    return runScript("blas_probe.py", {}, environment);
  } catch {
    // Kernels that the processor lacks end in an illegal instruction.
    return undefined;
  }
}

function runScript<Reply>(
  script: string,
  inputs: object,
  env: NodeJS.ProcessEnv,
): Reply | undefined {
  const exchange = mkdtempSync(join(tmpdir(), "covaria-peer-"));
  try {
    writeInputs(exchange, inputs);
    const program = script.endsWith(".R") ? "Rscript" : PYTHON;
    const run = spawnSync(program, [script, exchange], { cwd: FOLDER, env, encoding: "utf8" });
    const isMissing = (run.error as NodeJS.ErrnoException | undefined)?.code === "ENOENT";
    if (isMissing || run.status === NOT_INSTALLED) return undefined;
    if (run.status !== 0) throw new Error(`${script} failed:\n${run.stderr}`);
    return JSON.parse(readFileSync(join(exchange, "reply.json"), "utf8"));
  } finally {
    rmSync(exchange, { recursive: true });
  }
}

/** Matrices and Float64Arrays travel as raw doubles, and everything else as JSON. */
function writeInputs(folder: string, inputs: object): void {
  const described = Object.entries(inputs).map(([name, value]) => {
    const matrix =
      isRecord(value) && value.data instanceof Float64Array
        ? (value as unknown as Matrix)
        : undefined;
    const data = matrix?.data ?? value;
    if (!(data instanceof Float64Array)) return [name, value];
    writeFileSync(join(folder, name), data);
    return [name, { binaryShape: matrix ? [matrix.rows, matrix.cols] : [data.length] }];
  });
  writeFileSync(join(folder, "inputs.json"), JSON.stringify(Object.fromEntries(described)));
}

/** A JavaScript peer and its name with version, or undefined if it is not installed. */
export async function importPeer<Library>(
  name: string,
): Promise<{ library: Library; peer: string } | undefined> {
  const manifest = join(FOLDER, "node_modules", name, "package.json");
  if (!existsSync(manifest)) return undefined;
  const entry = createRequire(resolve(FOLDER, "package.json")).resolve(name);
  const { version } = JSON.parse(readFileSync(manifest, "utf8"));
  return { library: await import(pathToFileURL(entry).href), peer: `${name} ${version}` };
}

// A Redis server and workers of the test's own, on loopback. All end with the test that began them.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export const LOCK_MILLISECONDS = 1500;

function start(command, args, stream) {
  const child = spawn(command, args.map(String), { stdio: ["ignore", "pipe", "pipe"] });
  const exited = once(child, "exit");
  const reader = createInterface(child[stream]);
  const lines = [];
  reader.on("line", (line) => lines.push(line));
  const kill = (signal = "SIGKILL") => {
    child.kill(signal);
    return exited;
  };
  onTestFinished(() => kill());
  /** The next line that matches. */
  const next = (pattern) =>
    new Promise((resolve, reject) => {
      reader.on("line", (line) => pattern.test(line) && resolve(line));
      exited.then(() => reject(new Error(`${command} has ended:\n${lines.join("\n")}`)), reject);
    });
  return { child, exited, lines, next, kill };
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export async function startRedis(password = "") {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), "covaria-redis-"))];
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const settings = { bind: "127.0.0.1", port, dir: folder, save: "", requirepass: password };
  let server: ReturnType<typeof start>;
  const launch = async (appendonly) => {
    const args = Object.entries({ ...settings, appendonly }).flatMap(([k, v]) => [`--${k}`, v]);
    server = start("redis-server", args, "stdout");
    await server.next(/Ready to accept connections/);
  };
  await launch("yes");
  return {
    url: `redis://127.0.0.1:${port}`,
    /** Kills it, and gives the new server's log. */
    async restart({ keepsData }) {
      await server.kill();
      await launch(keepsData ? "yes" : "no");
      return server.lines.join("\n");
    },
  };
}

export async function startWorker(url, data) {
  const flags = ["--redis", url, "--data", data, "--lock-duration", LOCK_MILLISECONDS];
  const args = ["dist/cli.js", "worker", "--workers", 1, ...flags];
  const worker = start(process.execPath, args, "stderr");
  await worker.next(/^Ready/);
  return worker;
}

/** The command, with `done` for its exit code and output. */
export function submit(...args) {
  const command = start(process.execPath, ["dist/cli.js", ...args], "stderr");
  const done = Promise.all([text(command.child.stdout), once(command.child, "close")]).then(
    ([out, [code]]) => ({ code, out, err: command.lines.join("\n") }),
  );
  return { ...command, done };
}

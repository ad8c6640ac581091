#!/usr/bin/env node
import { runCommand } from "./program.js";

const { stdout, stderr, env } = process;

// A reader that stops early, as `head` does, is not an error.
stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const showsProgress = stderr.isTTY && env.TERM !== "dumb";

process.exitCode = await runCommand(process.argv.slice(2), {
  // Waiting for each piece keeps a long table from piling up behind a slow reader.
  out: (text) => new Promise((resolve) => stdout.write(text, resolve)),
  err: (text) => stderr.write(text),
  ticker: showsProgress ? new URL("./ticker.js", import.meta.url) : undefined,
});

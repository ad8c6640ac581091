// Reads, fits and draws, away from the page's thread. It keeps the last file and the last fit.
import { catalog, type Fit, type Method, type Progress, useThreads, withProgress } from "covaria";
import { type Input, readInput, tidyTables, toCsv } from "covaria/io";
import { plots, report } from "covaria/plot";
import { isWorthThreads } from "../../src/io/limits.js";
import type { Job, Reply, Request } from "./messages.js";

let lastInput: { readonly key: string; readonly input: Input } | undefined;
let lastFit: { readonly key: string; readonly fit: Fit } | undefined;
let isReading = false;
let threads: Promise<unknown> | undefined;

const reply = (message: Reply): void => self.postMessage(message);

self.onmessage = async ({ data: request }: MessageEvent<Request>): Promise<void> => {
  isReading = false;
  try {
    await serve(request);
    reply({ type: "done" });
  } catch (error) {
    reply({
      type: "failed",
      message: error instanceof Error ? error.message : String(error),
      isReading,
    });
  }
};

async function serve(request: Request): Promise<void> {
  switch (request.type) {
    case "catalog":
      return reply({ type: "catalog", methods: catalog.map(({ fit, revive, ...info }) => info) });
    case "fit":
      return fitAndDraw(request.job, request.width);
    case "download":
      return download(request.job, request.name);
    case "benchmark":
      // The race is on one thread each.
      threads = undefined;
      await useThreads(1);
      return (await import("./race.js")).race(reply);
  }
}

async function fitAndDraw(job: Job, width: number): Promise<void> {
  const input = await read(job);
  reply({ type: "read", description: { ...input.description, rowLabels: undefined } });
  const start = performance.now();
  const fit = fitOf(job, input);
  const milliseconds = performance.now() - start;
  const figures = plots(fit, { ...input, width });
  const tables = tidyTables(fit, input.description).map(({ name }) => `${name}.csv`);
  reply({
    type: "fitted",
    summary: fit.summary(),
    tuning: fit.tuning,
    warnings: fit.warnings.map(({ message }) => message),
    plots: figures.map(({ name }) => name),
    downloads: ["report.html", "model.json", ...tables],
    milliseconds,
  });
  figures.forEach((figure, k) => {
    reply({ type: "progress", text: "Drawing", share: k / figures.length });
    reply({ type: "figure", ...figure });
  });
}

async function download(job: Job, name: string): Promise<void> {
  const input = await read(job);
  const fit = fitOf(job, input);
  reply({ type: "progress", text: `Writing ${name}` });
  const table = tidyTables(fit, input.description).find((each) => `${each.name}.csv` === name);
  const [text, type] = table
    ? [toCsv(table), "text/csv"]
    : name === "model.json"
      ? [JSON.stringify(fit), "application/json"]
      : [report(fit, { ...input, title: job.file.name }), "text/html"];
  reply({ type: "file", name, content: new Blob([text], { type }) });
}

async function read(job: Job): Promise<Input> {
  const { file, fileNumber, reading } = job;
  const method = methodOf(job);
  const key = JSON.stringify([fileNumber, method.input, method.columns, reading]);
  if (lastInput?.key === key) return lastInput.input;
  const onProgress = (bytes: number): void =>
    reply({ type: "progress", text: "Reading", share: bytes / (file.size || 1) });
  onProgress(0);
  isReading = true;
  lastInput = { key, input: await readInput(file, method, { ...reading, onProgress }) };
  isReading = false;
  if (isWorthThreads(lastInput.input.description)) threads ??= useThreads();
  await threads;
  return lastInput.input;
}

function fitOf(job: Job, { data }: Input): Fit {
  const key = JSON.stringify([lastInput?.key, job.method, job.options]);
  if (lastFit?.key === key) return lastFit.fit;
  reply({ type: "progress", text: `Fitting ${job.method}` });
  const onProgress = ({ stage, done, total }: Progress): void =>
    reply({ type: "progress", text: `Fitting ${job.method}: ${stage}`, share: done / total });
  lastFit = { key, fit: withProgress({ onProgress }, () => methodOf(job).fit(data, job.options)) };
  return lastFit.fit;
}

function methodOf(job: Job): Method {
  return catalog.find(({ name }) => name === job.method) as Method;
}

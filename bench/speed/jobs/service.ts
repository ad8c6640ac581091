// The example service in a process of its own, under a bounded load on loopback.
import { spawn } from "node:child_process";
import { Agent, request } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { methodNamed } from "../../../src/catalog/catalog.js";
import { range } from "../../../src/data/arrays.js";
import { formatPercent } from "../../../src/data/text.js";
import { toRows } from "../../../src/index.js";
import { autoregressiveRows } from "../../designs.js";
import { formatTime, type Row } from "../measure.js";
import type { ServiceReport } from "../programs/service.js";

export const page = "docs/scaling.md";

const REQUESTS = 100_000;
const CONNECTIONS = 16;
const METHODS = ["covariance", "ledoitWolf", "oas", "nonlinearShrinkage"];

interface Exchange {
  readonly method: string;
  readonly body: string;
  isRight(status: number | undefined, answer: string): boolean;
}

/** Every tenth is bad, in one of four ways. A good one must give the text of a direct call. */
function exchange(k: number): Exchange {
  const method = METHODS[k % METHODS.length];
  const data = toRows(autoregressiveRows(20, 4, k));
  if (k % 10 > 0) {
    const expected = JSON.stringify(methodNamed(method).fit(data));
    const isRight = (status: unknown, answer: string): boolean =>
      status === 200 && answer === expected;
    return { method, body: JSON.stringify({ data }), isRight };
  }
  const [body, reason] = [
    [JSON.stringify({ data: [...data, [1]] }), "row 20"],
    [JSON.stringify({ data: [...data, [1, 2, 3, null]] }), "MISSING_VALUES"],
    [JSON.stringify({ data, options: { speed: 11 } }), "INVALID_OPTION"],
    [JSON.stringify({ data }).slice(0, -2), "JSON"],
  ][(k / 10) % 4];
  return { method, body, isRight: (status, answer) => status === 400 && answer.includes(reason) };
}

/** How many answers were wrong. Each connection waits for one before it asks again. */
async function applyLoad(url: string): Promise<number> {
  const exchanges = range(200).map(exchange);
  const agent = new Agent({ keepAlive: true });
  const options = { agent, method: "POST", headers: { "content-type": "application/json" } };
  const ask = ({ method, body, isRight }: Exchange): Promise<boolean> =>
    new Promise((resolve, reject) => {
      request(`${url}/fit/${method}`, options, (response) =>
        resolve(text(response).then((answer) => isRight(response.statusCode, answer))),
      )
        .on("error", reject)
        .end(body);
    });
  let [sent, wrong] = [0, 0];
  const connection = async (): Promise<void> => {
    while (sent < REQUESTS) if (!(await ask(exchanges[sent++ % exchanges.length]))) wrong++;
  };
  await Promise.all(range(CONNECTIONS).map(connection)).finally(() => agent.destroy());
  return wrong;
}

export default async function benchmark(): Promise<Row[]> {
  const server = spawn(process.execPath, ["scripts/run.js", "bench/speed/programs/service.ts"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const lines = createInterface(server.stdout)[Symbol.asyncIterator]();
  const url: string = (await lines.next()).value;
  const start = performance.now();
  const wrong = await applyLoad(url).finally(() => server.kill());
  const seconds = (performance.now() - start) / 1000;
  if (wrong > 0) throw new Error(`The service gave ${wrong} wrong answers.`);

  const { megabytes, delaySeconds }: ServiceReport = JSON.parse((await lines.next()).value);
  const [early, late] = [megabytes.slice(25, 50), megabytes.slice(75)].map((part) =>
    Math.round(Math.max(...part)),
  );
  return [
    {
      job: "100,000 requests for fits of 20 × 4 values, a tenth of them bad",
      seconds,
      against: "the text of a direct call's fit",
      result: `none wrong; ${Math.round(REQUESTS / seconds)} a second`,
      target: "none wrong",
      met: wrong === 0,
    },
    {
      job: "The service's peak memory in the last quarter of them",
      seconds: Number.NaN,
      against: `in the second quarter: ${early} MB`,
      result: `${late} MB, a change of ${formatPercent(late / early - 1)}`,
      target: "flat (≤ 10% more)",
      met: late <= 1.1 * early,
    },
    {
      job: "Its event loop's delay, 99th percentile",
      seconds: Number.NaN,
      against: `${CONNECTIONS} connections`,
      result: formatTime(delaySeconds),
      target: "< 10 ms",
      met: delaySeconds < 0.01,
    },
  ];
}

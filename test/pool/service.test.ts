import { expect, onTestFinished, test, vi } from "vitest";
import { sparseCurves } from "../../bench/designs.js";
import { createService } from "../../examples/service/service.js";
import { oas } from "../../src/index.js";

const data = [
  [1, 2],
  [2, 1],
  [4, 6],
];
const { id, t, y } = sparseCurves({ subjects: 100, points: [3, 8] });
const curves = { id: [...id], t: [...t], y: [...y] };
const ENDLESS = { data: curves, options: { bandwidth: "cv", folds: "loo", grid: 600 } };

async function start(options) {
  const service = createService({ workers: 1, ...options });
  const url = await service.listen({ host: "127.0.0.1", port: 0 });
  onTestFinished(() => service.close());
  const post = async (method, body, signal) => {
    const response = await fetch(`${url}/fit/${method}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: typeof body === "string" ? body : JSON.stringify(body),
      signal,
    });
    return [response.status, await response.json()];
  };
  const until = (stats) =>
    vi.waitFor(
      async () => expect(await (await fetch(`${url}/health`)).json()).toMatchObject(stats),
      {
        timeout: 20_000,
        interval: 5,
      },
    );
  return { service, post, until };
}

test("answers with the saved model, or with 400 or 413 and the reason", async () => {
  const { post } = await start({ bodyLimit: 1000 });
  expect(await post("oas", { data })).toEqual([200, oas(data).toJSON()]);
  const refusals = [
    [400, /row 1/, "oas", { data: [[1, 2], [3]] }],
    [400, /no option/, "oas", { data, options: { kappa: 1 } }],
    [400, /no method/, "constructor", { data }],
    [400, /data/, "oas", {}],
    [400, /JSON/, "oas", "{"],
    [413, /too large/, "oas", { data: Array(300).fill([1, 2]) }],
  ];
  for (const [status, message, ...request] of refusals) {
    expect(await post(...request)).toMatchObject([
      status,
      { message: expect.stringMatching(message) },
    ]);
  }
});

test("answers 503 when full, and drops the job of a client that has left", async () => {
  const { post, until } = await start({ maxQueue: 0, timeout: 50_000 });
  const client = new AbortController();
  const abandoned = post("pace", ENDLESS, client.signal).catch((error) => error.name);
  await until({ running: 1 });
  expect(await post("oas", { data })).toMatchObject([503, { code: "QUEUE_FULL" }]);
  client.abort();
  expect(await abandoned).toBe("AbortError");
  await until({ running: 0 });
  expect((await post("oas", { data }))[0]).toBe(200);
});

test("on closing, answers the requests that it has and takes no more", async () => {
  const { service, post, until } = await start({ timeout: 1500 });
  const pending = post("pace", ENDLESS);
  await until({ running: 1 });
  await service.close();
  expect(await pending).toMatchObject([504, { code: "TIMED_OUT" }]);
  await expect(post("oas", { data })).rejects.toThrow();
});

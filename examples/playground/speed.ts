// The benchmark's tab. It has a worker of its own.
import { byId, create } from "./dom.js";
import type { Reply, Timing } from "./messages.js";
import { Session } from "./session.js";

export function setUpBenchmark(): void {
  const session = new Session();
  const [button, status] = [byId("run"), byId("speed-status")];
  const finish = (text: string): void => {
    status.textContent = text;
    button.textContent = "Run the benchmark";
  };
  const onReply = (reply: Reply): void => {
    if (reply.type === "progress") status.textContent = `${reply.text}…`;
    if (reply.type === "timing") addRow(reply);
    if (reply.type === "failed") finish(reply.message);
    if (reply.type === "done") finish("Finished.");
  };
  button.onclick = (): void => {
    if (session.isBusy) {
      session.cancel();
      finish("Stopped.");
      return;
    }
    button.textContent = "Stop";
    byId("timing-rows").replaceChildren();
    session.send({ type: "benchmark" }, onReply);
  };
}

function addRow({ job, ours, theirs, difference }: Timing): void {
  const times = [ours, theirs].map((time) => `${Number(time.toPrecision(3))}\u00a0ms`);
  const cells = [job, ...times, `${(theirs / ours).toFixed(1)}×`, difference.toExponential(0)];
  byId("timings").hidden = false;
  byId("timing-rows").append(create("tr", {}, ...cells.map((cell) => create("td", {}, cell))));
}

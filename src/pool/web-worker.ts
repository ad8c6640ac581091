// The program of a pool's Web Workers.
import { buffersOf, type Request } from "./messages.js";
import { fit, type Host, serve } from "./serve.js";

const host: Host = {
  functions: { fit },
  notify: (notice, transfer) => postMessage(notice, { transfer }),
};

addEventListener("message", async ({ data }: MessageEvent<Request>) => {
  const reply = await serve(data, host);
  postMessage(reply, { transfer: buffersOf(reply) });
});

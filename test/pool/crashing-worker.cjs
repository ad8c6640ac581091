// The pool's own worker, except that a fit with the option `crash` ends its thread.
module.exports = require("../../dist/pool-worker.cjs").then((run) => (request) => {
  const { crash } = request.args[2] ?? {};
  if (crash === "exit") process.exit(1);
  if (crash !== "throw") return run(request);
  return new Promise(() =>
    setImmediate(() => {
      throw new Error("out of order");
    }),
  );
});

// npm run example:service. PORT sets the port, and 0 takes any that is free.
import { createService } from "./service.js";

const service = createService();
const url = await service.listen({ host: "127.0.0.1", port: Number(process.env.PORT ?? 3000) });
const body = `'{"data": [[1, 2], [2, 1], [4, 6]]}'`;
console.log(`Listening on ${url}. Try:
  curl ${url}/fit/oas -H 'content-type: application/json' -d ${body}`);

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => void service.close());

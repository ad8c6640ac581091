// npm run playground [port]
import { FOLDER, servePlayground } from "./serve.js";

const { url } = await servePlayground(Number(process.argv[2] ?? 0));
console.log(`The playground is at ${url} until you press Ctrl+C.`);
console.log(`To publish it, copy ${FOLDER} to any static host.`);

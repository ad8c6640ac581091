// How many threads a command's fit takes.
import { Option } from "commander";
import { useThreads } from "../../bindings/threads/use-threads.js";
import { isWorthThreads } from "../io/limits.js";
import type { Description } from "../io/types.js";

export function threadsFlag(): Option {
  const help = "threads for the fit (default: every processor if the file is large, or else 1)";
  return new Option("--threads <count>", help).argParser(Number);
}

/** Starts the threads, and returns the notes for the user. */
export async function startThreads(
  asked: number | undefined,
  description: Description,
): Promise<string[]> {
  if (asked === undefined && !isWorthThreads(description)) return [];
  const { threads, reason } = await useThreads(asked);
  if (reason) return [`Fitting on one thread. ${reason}`];
  return threads > 1 ? [`Fitting on ${threads} threads.`] : [];
}

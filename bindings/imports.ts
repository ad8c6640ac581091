// What the module imports: its memory, and the functions of team.ts and host.ts in assembly/core.

export type TeamImports = Readonly<Record<string, (...values: number[]) => unknown>>;

/** Without `team`, a kernel is told that no other thread is free, and so never posts. */
export function importsOf(
  module: WebAssembly.Module,
  memory: WebAssembly.Memory,
  team: TeamImports = {},
  checkpoint = (): void => {},
): Record<"env" | "host" | "team", WebAssembly.ModuleImports> {
  const alone = WebAssembly.Module.imports(module).map(({ name }) => [name, (): number => 1]);
  return { env: { memory }, host: { checkpoint }, team: { ...Object.fromEntries(alone), ...team } };
}

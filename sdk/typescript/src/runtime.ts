// What differs between Node, Bun, Deno and workers. Nothing of Node's is imported, so any bundler takes the package.

const scope = globalThis as {
  process?: Partial<NodeJS.Process>;
  navigator?: { userAgent?: string };
  setImmediate?: (task: () => void) => unknown;
  EdgeRuntime?: unknown;
  Deno?: unknown;
  Bun?: unknown;
};

export function environment(name: string): string | undefined {
  try {
    return scope.process?.env?.[name] || undefined;
  } catch {
    return undefined; // Deno, without leave to read it
  }
}

export function onCloudflare(): boolean {
  return scope.navigator?.userAgent === "Cloudflare-Workers";
}

const functionVariables = [
  "AWS_LAMBDA_FUNCTION_NAME",
  "VERCEL",
  "NETLIFY",
  "FUNCTION_TARGET",
  "FUNCTIONS_WORKER_RUNTIME",
];

/** Whether requests may share no I/O, or nothing may run after an answer. */
export function isServerless(): boolean {
  return onCloudflare() || scope.EdgeRuntime !== undefined || functionVariables.some(environment);
}

/** Node's process, and undefined where there is only an imitation. */
export function nodeProcess(): Partial<NodeJS.Process> | undefined {
  return scope.Deno || scope.Bun || onCloudflare() ? undefined : scope.process;
}

/** Runs a task once the requests that have arrived by now have been read. */
export function afterThisTurn(task: () => void): void {
  if (scope.setImmediate) scope.setImmediate(task);
  else queueMicrotask(task);
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createInterface } from "node:readline";

/** One bash, into which blocks are typed in turn, so that its variables, functions and jobs last. */
export class Terminal {
  private readonly bash: ChildProcessWithoutNullStreams;
  private readonly lines: AsyncIterator<string, undefined>;
  private readonly closed: Promise<unknown>;

  constructor(cwd: string, env: NodeJS.ProcessEnv) {
    // Its own process group lets close reach the servers that the page starts.
    this.bash = spawn("bash", { cwd, env, detached: true });
    this.closed = once(this.bash, "exit");
    this.lines = createInterface(this.bash.stdout)[Symbol.asyncIterator]();
    this.bash.stderr.pipe(process.stderr);
    this.bash.stdin.write("set -eo pipefail\n");
  }

  /** Returns what the commands print to standard output. It throws if one of them fails. */
  async run(commands: string): Promise<string> {
    const end = randomUUID();
    this.bash.stdin.write(`{\n${commands}\n} </dev/null\necho ${end}\n`);
    for (let output = ""; ; ) {
      const { value } = await this.lines.next();
      if (value === undefined) throw new Error(`a command failed:\n${output}`);
      if (value.endsWith(end)) return output + value.slice(0, -end.length);
      output += `${value}\n`;
    }
  }

  async close(): Promise<void> {
    try {
      process.kill(-this.bash.pid!);
    } catch {
      // Everything in the group has ended already.
    }
    await this.closed;
  }
}

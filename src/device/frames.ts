/** One of the command's two streams. */
interface Stream {
  readonly write: (bytes: Buffer) => void;
  lines: number;
  /** What may be the start of the end mark. */
  held: string;
  status?: number;
}

/**
 * Takes a command's output out of the console's text, where `support/run/command.sh` sends it as numbered lines of
 * base64: `TOKEN:STREAM:NUMBER:DATA.`. Each stream ends with a mark that holds the exit status.
 */
export class Frames {
  /** Set if a line was lost, or had other text in it. */
  isDamaged: boolean = false;
  private readonly streams: readonly Stream[];
  private readonly frame: RegExp;
  private readonly mark: string;
  private partial: string = "";

  constructor(token: string, stdout: Stream["write"], stderr: Stream["write"]) {
    this.streams = [stdout, stderr].map((write): Stream => ({ write, lines: 0, held: "" }));
    this.frame = new RegExp(`${token}:([12]):(\\d+):([\\w+/=]*)\\.\\r*\\n`, "g");
    this.mark = `\x01${token}`;
  }

  /** The exit status, once all output is through. */
  get status(): number | undefined {
    return this.streams[1]?.status === undefined ? undefined : this.streams[0]?.status;
  }

  /** Returns the whole lines of the text that are not the command's. */
  take(text: string): string {
    const all = this.partial + text;
    const end = all.lastIndexOf("\n") + 1;
    this.partial = all.slice(end);
    return all.slice(0, end).replace(this.frame, (_, fd: string, number: string, data: string) => {
      const stream = this.streams[Number(fd) - 1];
      if (stream && Number(number) === ++stream.lines) this.pass(stream, Buffer.from(data, "base64"));
      else this.isDamaged = true;
      return "";
    });
  }

  private pass(stream: Stream, bytes: Buffer): void {
    if (stream.status !== undefined) return;
    const text = stream.held + bytes.toString("latin1");
    let at = text.indexOf(this.mark);
    if (at >= 0) {
      const status = /^:(\d+)\./.exec(text.slice(at + this.mark.length))?.[1];
      if (status) stream.status = Number(status);
    } else {
      at = text.lastIndexOf("\x01");
      if (at < 0 || !this.mark.startsWith(text.slice(at))) at = text.length;
    }
    stream.held = text.slice(at);
    if (at > 0) stream.write(Buffer.from(text.slice(0, at), "latin1"));
  }
}

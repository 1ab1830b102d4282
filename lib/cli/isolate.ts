import { Server } from 'node:net';

/**
 * Lets a module that starts its application be loaded just to look at it. It sees none of the command's arguments,
 * what it logs goes to stderr, and its servers get a spare loopback port, since the real one may be in use.
 * @returns The only way left to write to stdout. It settles once the text has been handed over whole.
 */
export function isolateApplication(): (text: string) => Promise<void> {
  const { stdout, stderr } = process;
  process.argv.splice(2);

  // oxlint-disable-next-line typescript/unbound-method -- it is applied to the server below
  const { listen } = Server.prototype;
  Server.prototype.listen = function (this: Server, ...args: unknown[]): Server {
    Reflect.apply(listen, this, [0, '127.0.0.1', args.find((arg) => typeof arg === 'function')]);
    return this.unref();
  };

  const write = stdout.write.bind(stdout);
  stdout.write = stderr.write.bind(stderr);
  // The callback below gets the error too.
  stdout.on('error', () => {});
  return (text) =>
    new Promise((resolve, reject) => {
      // A reader that has seen enough, such as `head`, is no failure.
      write(text, (error) => (error && (error as NodeJS.ErrnoException).code !== 'EPIPE' ? reject(error) : resolve()));
    });
}

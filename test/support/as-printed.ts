import { BALISE, start } from './cli';

/** The one `balise accept …` that a text gives. */
export function acceptIn(text: string) {
  const commands = [...text.matchAll(/`(balise accept [^`]+)`/g)].map(([, command]) => command);
  if (commands.length !== 1) throw new Error(`There are ${commands.length} commands in: ${text}`);
  return commands[0];
}

/** Runs a command line as a shell would, from another folder. */
export async function runAsPrinted(command: string, cwd = '/') {
  const { code, stderr } = await start(
    'sh',
    ['-c', `balise() { "${process.execPath}" "${BALISE}" "$@"; }; ${command}`],
    { cwd },
  ).ended;
  if (code !== 0) throw new Error(`${command} exited with ${code}:\n${stderr}`);
}

import { watchFiles } from '../system/files.js';
import { log } from '../system/log.js';

interface CertificateFiles {
  readonly certificatePath: string;
  readonly keyPath: string;
}

/** Reads a certificate again whenever its files change. If they are bad, the one in use stays. */
export class CertificateRenewal<Certificate extends CertificateFiles> {
  readonly #protocol: string;
  readonly #renew: (files: CertificateFiles) => void;
  #watched: CertificateFiles | undefined;
  #stopWatching = (): void => {};

  constructor(
    protocol: 'nts' | 'https',
    read: (files: CertificateFiles) => Certificate,
    use: (certificate: Certificate) => void,
  ) {
    this.#protocol = protocol;
    this.#renew = (files) => use(read(files));
  }

  /** Watches these files in place of any others. */
  watch(files: CertificateFiles | undefined): void {
    if (
      files?.certificatePath === this.#watched?.certificatePath &&
      files?.keyPath === this.#watched?.keyPath
    )
      return;
    this.#stopWatching();
    this.#watched = files;
    if (files)
      this.#stopWatching = watchFiles([files.certificatePath, files.keyPath], () => this.#reread(files));
  }

  #reread(files: CertificateFiles): void {
    const protocol = this.#protocol;
    const name = `${protocol.toUpperCase()} certificate`;
    try {
      this.#renew(files);
      log(`Reloaded the ${name} from ${files.certificatePath}`, { event: 'certificate-reloaded', protocol });
    } catch (error) {
      log(`The ${name} in use stays: ${(error as Error).message}`, {
        event: 'certificate-refused',
        level: 'error',
        protocol,
      });
    }
  }
}

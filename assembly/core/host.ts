// What a kernel may ask of the program that called it.

/** Throws, out through the kernel, if the fit has been cancelled. Keep it out of inner loops. */
export declare function checkpoint(): void;

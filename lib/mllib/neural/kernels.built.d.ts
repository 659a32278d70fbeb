/** The compiled kernels of `assembly/`. `npm run build` writes the module that this describes. */
export const wasmBase64: string;

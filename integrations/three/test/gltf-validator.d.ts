// The package has no types of its own.
declare module "gltf-validator" {
    export function validateBytes(
        bytes: Uint8Array,
        options: { maxIssues: number },
    ): Promise<{ issues: { messages: { pointer: string; message: string; severity: number }[] } }>;
}

// @types/three leaves these two out. They are copies of the packages below.
declare module "three/addons/libs/ktx-parse.module.js" {
    export { read, write } from "ktx-parse";
}
declare module "three/addons/libs/zstddec.module.js" {
    export { ZSTDDecoder } from "zstddec";
}

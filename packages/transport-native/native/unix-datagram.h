#pragma once
#include <node_api.h>

/* sendUnix(name, bytes) takes two Uint8Arrays, and gives 0 or a negative errno. */
napi_value send_unix_datagram(napi_env env, napi_callback_info info);

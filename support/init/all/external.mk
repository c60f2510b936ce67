include $(sort $(wildcard $(BR2_EXTERNAL_@NAME@_PATH)/package/*/*.mk))

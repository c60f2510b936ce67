OBJECTS = main.o greeting.o
CPPFLAGS += -MMD

@name@: $(OBJECTS)
	$(CC) $(LDFLAGS) -o $@ $^

-include $(OBJECTS:.o=.d)
